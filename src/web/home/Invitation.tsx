import { type ReactNode, useState } from 'react';
import type { Role } from '../../client/index.js';
import { type Account, invitation, startSession } from '../account.js';
import { canvasHref, navigate } from '../route.js';
import { postAuth } from '../session.js';
import { PersonName } from '../ui/Avatar.js';
import { Button } from '../ui/Button.js';
import { Field } from '../ui/Field.js';
import { Form } from '../ui/Form.js';
import { Loading } from '../ui/Notice.js';
import { describeError } from '../ui/Toasts.js';
import { useLoaded } from '../ui/use-loaded.js';
import { PersonalLink } from './PersonalLink.js';
import { ROLE_LABELS } from './roles.js';

type Offer = { title: string; role: Role; from: string };
type Joined = { canvasId: string; key?: string };

const leave = () => invitation.set(null);

/** Opening the link uses nothing up, so a chat program's preview of it does no harm. */
export function Invitation({ secret, account }: { secret: string; account: Account | null }): ReactNode {
  const { data: offer, error } = useLoaded(secret, () => postAuth<Offer>('invitation', { secret }));
  const [key, setKey] = useState<string | null>(null);

  async function accept(name: string) {
    const token = typeof account?.token === 'function' ? await account.token() : account?.token;
    const joined = await postAuth<Joined>('accept', { secret, name }, token);
    navigate(canvasHref(joined.canvasId, offer?.role === 'VIEWER' ? 'dashboard' : 'canvas'), { replace: true });
    if (!joined.key) return leave();
    await startSession(joined.key);
    setKey(joined.key);
  }

  if (!offer && !error) return <Loading what="the invitation" />;
  return (
    <main className="sign-in">
      <Form onSubmit={async (field) => (offer && !key ? accept(field('name')) : leave())}>
        <span className="logo large" />
        <h1>{key ? 'You have joined' : offer ? `Join “${offer.title}”` : 'Invitation'}</h1>
        {!offer && (
          <p className="problem" role="alert">
            {describeError(error)}
          </p>
        )}
        {key && <PersonalLink personalKey={key} />}
        {offer && !key && (
          <>
            <p className="muted">
              {offer.from} invites you, with the role {ROLE_LABELS[offer.role]}.
            </p>
            {account ? (
              <p>
                You are signed in as <PersonName userId={account.userId} />.
              </p>
            ) : (
              <Field label="Your name" hint="If you have an account here, sign in first and open the link again.">
                <input name="name" required maxLength={100} autoComplete="name" />
              </Field>
            )}
          </>
        )}
        <Button type="submit" tone="primary">
          {key ? 'Open the canvas' : offer ? 'Join' : 'Continue'}
        </Button>
        {offer && !key && (
          <Button tone="quiet" onClick={leave}>
            Not now
          </Button>
        )}
      </Form>
    </main>
  );
}
