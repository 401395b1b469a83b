import type { ReactNode } from 'react';
import { type NodeDocument, operations } from '../../client/index.js';
import { PersonName } from '../ui/Avatar.js';
import { Button } from '../ui/Button.js';
import { Dialog } from '../ui/Dialog.js';
import { Time } from '../ui/Time.js';
import { describeError, showError } from '../ui/Toasts.js';
import { usePages } from '../ui/use-loaded.js';
import { KindIcon } from '../workspace/kinds.js';
import { useCanvas, useWorkspace } from '../workspace/workspace.js';

export function DeletedDialog({ onClose }: { onClose(): void }): ReactNode {
  const { live } = useWorkspace();
  const nodes = useCanvas((state) => state.nodes);
  const { data, error, showMore } = usePages('deleted', async (after) => {
    if (live.state.connection !== 'offline') await live.synced();
    return (await live.api.request(operations.History, { canvasId: live.id, action: 'DELETED', after })).canvas
      ?.history;
  });
  const deletions = data?.filter(
    ({ nodeId }, index) => !nodes.has(nodeId) && data.findIndex((other) => other.nodeId === nodeId) === index,
  );

  return (
    <Dialog title="Deleted nodes" onClose={onClose}>
      {error != null && <p className="problem">{describeError(error)}</p>}
      {deletions?.length === 0 && !showMore && <p className="placeholder">There are none.</p>}
      <ul className="members">
        {deletions?.map(({ id, nodeId, userId, at, document }) => {
          const { name, kind } = document as NodeDocument;
          return (
            <li key={id}>
              <KindIcon kind={kind} />
              <span className="grow clip">
                {name}{' '}
                <span className="muted">
                  by <PersonName userId={userId} />, <Time at={at} />
                </span>
              </span>
              <Button
                aria-label={`Restore ${name}`}
                onClick={() => live.mutate.restoreNode({ id: nodeId }).catch(showError)}
              >
                Restore
              </Button>
            </li>
          );
        })}
      </ul>
      {showMore && <Button onClick={showMore}>Show more</Button>}
    </Dialog>
  );
}
