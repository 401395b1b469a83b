import { type ReactNode, useState } from 'react';
import { signIn } from '../account.js';
import { Button } from '../ui/Button.js';
import { Field } from '../ui/Field.js';
import { Form } from '../ui/Form.js';

export function SignIn({ problem }: { problem: string | null }): ReactNode {
  const [token, setToken] = useState('');
  return (
    <main className="sign-in">
      <Form onSubmit={() => signIn(token.trim())}>
        <span className="logo large" />
        <h1>Sign in to Millpond</h1>
        <p className="muted">
          Open the link that <code>millpond serve</code> printed, or paste a token from <code>millpond token NAME</code>
          .
        </p>
        {problem && (
          <p className="problem" role="alert">
            {problem}
          </p>
        )}
        <Field label="Token">
          <input
            type="password"
            required
            autoComplete="off"
            value={token}
            onChange={(event) => setToken(event.target.value)}
          />
        </Field>
        <Button type="submit" tone="primary">
          Sign in
        </Button>
      </Form>
    </main>
  );
}
