import { type ReactNode, useRef, useState } from 'react';
import { operations, type Role } from '../../client/index.js';
import { useAccount } from '../account.js';
import { usePerson } from '../people.js';
import { getSignInOptions } from '../session.js';
import { Avatar } from '../ui/Avatar.js';
import { Button } from '../ui/Button.js';
import { Copyable } from '../ui/Copyable.js';
import { Form } from '../ui/Form.js';
import { Problem, useAttempt } from '../ui/Problem.js';
import { useLoaded } from '../ui/use-loaded.js';
import { ROLE_LABELS, roleOptions } from './roles.js';

function Member({ userId, role, onRole }: { userId: string; role: Role; onRole?: (role: Role | null) => void }) {
  const { name, detail } = usePerson(userId);
  const isMe = useAccount().userId === userId;
  return (
    <li>
      <Avatar userId={userId} />
      <span className="grow clip">
        {name} <span className="muted">{[detail, isMe && '(you)'].filter(Boolean).join(' ')}</span>
      </span>
      {onRole ? (
        <select
          aria-label={`Role of ${name}`}
          value={role}
          onChange={(event) => onRole((event.target.value || null) as Role | null)}
        >
          {roleOptions}
          <option value="">Remove</option>
        </select>
      ) : (
        <span className="muted">{ROLE_LABELS[role]}</span>
      )}
    </li>
  );
}

function AddPerson({ canvasId, onAdded }: { canvasId: string; onAdded(): void }) {
  const { api } = useAccount();
  const { data: options } = useLoaded('options', getSignInOptions);
  const [outcome, setOutcome] = useState<{ url: string } | { address: string } | null>(null);
  const { failure, attempt } = useAttempt(onAdded);
  const who = useRef<HTMLInputElement>(null);
  const chosen = useRef<HTMLSelectElement>(null);
  const label = options?.provider ? 'Address or user name' : 'User name';

  async function add(text: string, role: Role) {
    const { provider, invitations } = options ?? (await getSignInOptions());
    const isAddress = text.includes('@');
    if (isAddress && provider) await api.request(operations.ShareWithEmail, { canvasId, email: text, role });
    else await api.request(operations.SetMember, { canvasId, userId: text, role });
    setOutcome(isAddress && invitations ? { address: text } : null);
    onAdded();
  }

  async function invite() {
    const variables = { canvasId, role: chosen.current?.value as Role, note: who.current?.value };
    const { url } = (await api.request(operations.CreateInvitation, variables)).createInvitation;
    // A proxy may have hidden from the server the address that this browser knows it by.
    setOutcome({ url: `${location.origin}/${new URL(url).hash}` });
    if (who.current) who.current.value = '';
  }

  return (
    <>
      <Form className="row wraps" onSubmit={(field) => add(field('who'), field('role') as Role)}>
        <input
          ref={who}
          className="grow"
          name="who"
          aria-label={label}
          placeholder={label}
          required
          autoComplete="off"
        />
        <select ref={chosen} name="role" aria-label="Role" defaultValue="EDITOR">
          {roleOptions}
        </select>
        <Button type="submit" tone="primary">
          Add
        </Button>
        {options?.invitations && (
          <Button title="For someone who has no account here" onClick={() => attempt(invite())}>
            Invite by link
          </Button>
        )}
      </Form>
      <Problem error={failure} />
      {outcome && 'address' in outcome && (
        <p className="caution">
          {outcome.address} needs a token for that name to get in. If they have none, invite them by link.
        </p>
      )}
      {outcome && 'url' in outcome && (
        <Copyable
          key={outcome.url}
          label="Invitation"
          hint="Send it to one person. It works once, within 7 days, and is not shown again."
          text={outcome.url}
        />
      )}
    </>
  );
}

/** A canvas's members, and for its owners those who have yet to come. `children` makes what follows them. */
export function People({ canvasId, children }: { canvasId: string; children(isOwner: boolean): ReactNode }): ReactNode {
  const { api } = useAccount();
  const { data, error, reload } = useLoaded(canvasId, async () => {
    const { canvas } = await api.request(operations.Members, { canvasId });
    const isOwner = canvas?.role === 'OWNER';
    const waiting = isOwner ? (await api.request(operations.Invitations, { canvasId })).invitations : [];
    return { members: canvas?.members ?? [], isOwner, waiting };
  });
  const { failure, attempt } = useAttempt(reload);
  const setRole = (userId: string) => (role: Role | null) =>
    attempt(api.request(operations.SetMember, { canvasId, userId, role }));

  return (
    <>
      {data?.isOwner && <AddPerson canvasId={canvasId} onAdded={reload} />}
      <Problem error={failure ?? error} />
      <ul className="members" aria-label="Members">
        {data?.members.map(({ userId, role }) => (
          <Member key={userId} userId={userId} role={role} onRole={data.isOwner ? setRole(userId) : undefined} />
        ))}
        {data?.waiting.map(({ id, role, email, note }) => (
          <li key={id}>
            <span className="avatar more">…</span>
            <span className="grow clip">
              {email ?? note ?? 'Someone'}{' '}
              <span className="muted">
                {ROLE_LABELS[role]} {email ? 'once they sign in' : 'once they open the link'}
              </span>
            </span>
            <Button
              aria-label={`Withdraw the invitation of ${email ?? note ?? 'someone'}`}
              onClick={() => attempt(api.request(operations.RevokeInvitation, { canvasId, id }))}
            >
              Withdraw
            </Button>
          </li>
        ))}
      </ul>
      {children(data?.isOwner ?? false)}
    </>
  );
}
