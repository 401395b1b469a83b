import { Component, type ReactNode } from 'react';
import { Button } from './Button.js';

/** Keeps a fault in drawing one part from blanking the rest. */
export class Boundary extends Component<{ children: ReactNode }, { message: string | null }> {
  override state = { message: null };

  static getDerivedStateFromError(error: unknown): { message: string } {
    return { message: String(error) };
  }

  override render(): ReactNode {
    if (this.state.message === null) return this.props.children;
    return (
      <div className="notice" role="alert">
        <p>This could not be shown. {this.state.message}</p>
        <Button onClick={() => this.setState({ message: null })}>Try again</Button>
      </div>
    );
  }
}
