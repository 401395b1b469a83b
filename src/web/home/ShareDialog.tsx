import { type ReactNode, useState } from 'react';
import { operations, type Role } from '../../client/index.js';
import { useAccount } from '../account.js';
import { Links } from '../links/Links.js';
import { NewLink } from '../links/NewLink.js';
import { canvasHref, useRoute } from '../route.js';
import { Avatar } from '../ui/Avatar.js';
import { Button } from '../ui/Button.js';
import { Dialog } from '../ui/Dialog.js';
import { Field } from '../ui/Field.js';
import { Form } from '../ui/Form.js';
import { describeError } from '../ui/Toasts.js';
import { useLoaded } from '../ui/use-loaded.js';

export const ROLE_LABELS: Record<Role, string> = { OWNER: 'Owner', EDITOR: 'Editor', VIEWER: 'Viewer' };

const roleOptions = Object.entries(ROLE_LABELS).map(([role, label]) => (
  <option key={role} value={role}>
    {label}
  </option>
));

export function ShareDialog({ canvasId, onClose }: { canvasId: string; onClose(): void }): ReactNode {
  const { api, userId: me } = useAccount();
  const { data, error, reload } = useLoaded(canvasId, () => api.request(operations.Members, { canvasId }));
  const [failure, setFailure] = useState<unknown>(null);
  const [linking, setLinking] = useState(false);
  // From within the canvas, the address also holds the view and the private inputs.
  const href = useRoute().get('canvas') === canvasId ? `/${location.search}` : canvasHref(canvasId);
  const isOwner = data?.canvas?.role === 'OWNER';
  const problem = failure ?? error;

  async function setRole(userId: string, role: string) {
    setFailure(null);
    await api.request(operations.SetMember, { canvasId, userId, role: (role || null) as Role | null });
    reload();
  }

  if (linking) {
    return (
      <Dialog title="New link" className="sharing" onClose={onClose}>
        <NewLink canvasId={canvasId} onDone={() => setLinking(false)} />
      </Dialog>
    );
  }

  return (
    <Dialog title="Share" className="sharing" onClose={onClose}>
      {isOwner && (
        <Form className="invite" onSubmit={(field) => setRole(field('userId'), field('role'))}>
          <input name="userId" aria-label="User name" placeholder="User name" required autoComplete="off" />
          <select name="role" aria-label="Role" defaultValue="EDITOR">
            {roleOptions}
          </select>
          <Button type="submit" tone="primary">
            Add
          </Button>
        </Form>
      )}
      {problem != null && (
        <p className="problem" role="alert">
          {describeError(problem)}
        </p>
      )}
      <ul className="members" aria-label="Members">
        {data?.canvas?.members.map(({ userId, role }) => (
          <li key={userId}>
            <Avatar userId={userId} />
            <span className="grow clip">
              {userId} {userId === me && <span className="muted">(you)</span>}
            </span>
            {isOwner ? (
              <select
                aria-label={`Role of ${userId}`}
                value={role}
                onChange={(event) => setRole(userId, event.target.value).catch(setFailure)}
              >
                {roleOptions}
                <option value="">Remove</option>
              </select>
            ) : (
              <span className="muted">{ROLE_LABELS[role]}</span>
            )}
          </li>
        ))}
      </ul>
      <Field label="Link" hint="It opens for members only. Viewers can read everything and try inputs in private.">
        <input readOnly value={location.origin + href} onFocus={(event) => event.target.select()} />
      </Field>
      {isOwner && <Links canvasId={canvasId} onNew={() => setLinking(true)} />}
    </Dialog>
  );
}
