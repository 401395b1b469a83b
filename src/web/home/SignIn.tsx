import { type ReactNode, useState } from 'react';
import { getPersonalKey, providerHref, signIn, startSession } from '../account.js';
import { getSignInOptions } from '../session.js';
import { Button } from '../ui/Button.js';
import { Field } from '../ui/Field.js';
import { Form } from '../ui/Form.js';
import { useLoaded } from '../ui/use-loaded.js';

export function SignIn({ problem }: { problem: string | null }): ReactNode {
  const [token, setToken] = useState('');
  const [wantsToken, setWantsToken] = useState(false);
  const { data: options, loading } = useLoaded('options', getSignInOptions);
  const key = getPersonalKey();
  const byToken = wantsToken || !(loading || options?.provider);
  return (
    <main className="sign-in">
      <Form onSubmit={() => signIn(token.trim())}>
        <span className="logo large" />
        <h1>Sign in to Millpond</h1>
        {problem && (
          <p className="problem" role="alert">
            {problem}
          </p>
        )}
        {options?.provider && (
          <a className="button primary" href={providerHref()}>
            Sign in with your organisation
          </a>
        )}
        {key && <Button onClick={() => startSession(key)}>Continue with your invitation</Button>}
        {options?.provider && !byToken && (
          <Button tone="quiet" onClick={() => setWantsToken(true)}>
            Use a token
          </Button>
        )}
        {byToken && (
          <>
            <p className="muted">
              Open the link that <code>millpond serve</code> printed, or paste a token from{' '}
              <code>millpond token NAME</code>.
              {options?.invitations && ' If you were invited, open your personal sign-in link.'}
            </p>
            <Field label="Token">
              <input
                type="password"
                required
                autoComplete="off"
                value={token}
                onChange={(event) => setToken(event.target.value)}
              />
            </Field>
            <Button type="submit" tone={options?.provider ? 'plain' : 'primary'}>
              Sign in
            </Button>
          </>
        )}
      </Form>
    </main>
  );
}
