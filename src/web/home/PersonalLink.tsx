import type { ReactNode } from 'react';
import { Copyable } from '../ui/Copyable.js';

export function PersonalLink({ personalKey }: { personalKey: string }): ReactNode {
  return (
    <Copyable
      label="Your sign-in link"
      hint="The only way back in after signing out, or in another browser. Keep it as you would a password."
      text={`${location.origin}/#key=${personalKey}`}
    />
  );
}
