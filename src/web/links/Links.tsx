import { Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { operations } from '../../client/index.js';
import { useAccount } from '../account.js';
import { Button } from '../ui/Button.js';
import { describeError } from '../ui/Toasts.js';
import { useLoaded } from '../ui/use-loaded.js';

type Link = operations.LinksQuery['links'][number];

function summarise({ nodeIds, lockedInputs, embedInputs, origins, expiresAt }: Link): string {
  return [
    `${nodeIds.length} ${nodeIds.length === 1 ? 'node' : 'nodes'}`,
    ...Object.entries(lockedInputs ?? {}).map(([name, value]) => `${name} = ${JSON.stringify(value)}`),
    ...embedInputs.map((name) => `${name} from the embed token`),
    ...origins,
    ...(expiresAt ? [`until ${new Date(expiresAt).toLocaleDateString(undefined, { dateStyle: 'medium' })}`] : []),
  ].join(' · ');
}

/** A canvas's links, for its owners. */
export function Links({ canvasId, onNew }: { canvasId: string; onNew(): void }): ReactNode {
  const { api } = useAccount();
  const { data, error, reload } = useLoaded(canvasId, () => api.request(operations.Links, { canvasId }));
  const [doomedId, setDoomedId] = useState<string | null>(null);
  const [failure, setFailure] = useState<unknown>(null);
  const problem = failure ?? error;

  function revoke(id: string) {
    setFailure(null);
    api.request(operations.RevokeLink, { id }).catch(setFailure).finally(reload);
  }

  return (
    <section className="links">
      <div className="row">
        <div className="grow">
          <h3>Links for guests</h3>
          <small className="muted">
            A guest needs no account, and sees the tiles that you choose without their code.
          </small>
        </div>
        <Button icon={Plus} onClick={onNew}>
          New link
        </Button>
      </div>
      {problem != null && (
        <p className="problem" role="alert">
          {describeError(problem)}
        </p>
      )}
      <ul aria-label="Links">
        {data?.links.map((link) => (
          <li key={link.id}>
            <div className="grow">
              <div className="clip">{link.name}</div>
              <small className="muted">{summarise(link)}</small>
              {link.problem && <small className="problem">{link.problem}</small>}
            </div>
            {doomedId === link.id ? (
              <Button tone="danger" onClick={() => revoke(link.id)} onBlur={() => setDoomedId(null)}>
                Revoke for good
              </Button>
            ) : (
              <Button aria-label={`Revoke ${link.name}`} onClick={() => setDoomedId(link.id)}>
                Revoke
              </Button>
            )}
          </li>
        ))}
      </ul>
    </section>
  );
}
