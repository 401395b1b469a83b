import { diffComm } from 'node-diff3';
import { type ReactNode, useState } from 'react';
import { type NodeDocument, operations } from '../../client/index.js';
import { Avatar, PersonName } from '../ui/Avatar.js';
import { Button } from '../ui/Button.js';
import { Loading, Unfetched } from '../ui/Notice.js';
import { Time } from '../ui/Time.js';
import { showError } from '../ui/Toasts.js';
import { usePages } from '../ui/use-loaded.js';
import { useCanEdit, useWorkspace } from '../workspace/workspace.js';

type Revision = NonNullable<operations.HistoryQuery['canvas']>['history']['edges'][number]['node'];

const FIELD_LABELS: Record<string, string> = {
  fileId: 'file',
  dataSourceId: 'database',
  dependsOn: 'order',
  options: 'settings',
};

/** Comparing lines is quadratic. */
const MOST_LINES = 1500;

function summarise({ action, fields }: Revision): string {
  if (action !== 'UPDATED') return `${action.toLowerCase()} it`;
  return `changed the ${new Intl.ListFormat('en').format(fields.map((field) => FIELD_LABELS[field] ?? field))}`;
}

function CodeChange({ before, after }: { before: string; after: string }) {
  const [from, to] = [before.split('\n'), after.split('\n')];
  const parts = from.length + to.length > MOST_LINES ? [{ common: to }] : diffComm(from, to);
  return (
    <pre className="snippet">
      {parts.map((part, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: a part has no identity but its place
        <span key={index}>
          {part.common?.map((line) => `${line}\n`)}
          {'buffer1' in part && <del>{part.buffer1?.map((line) => `${line}\n`)}</del>}
          {'buffer2' in part && <ins>{part.buffer2?.map((line) => `${line}\n`)}</ins>}
        </span>
      ))}
    </pre>
  );
}

function Change({ revision, previous = revision }: { revision: Revision; previous: Revision | undefined }) {
  const [before, after] = [previous.document, revision.document] as [NodeDocument, NodeDocument];
  const shown = (['name', 'description', 'value', 'options'] as const).filter(
    (field) => revision.fields.includes(field) || (field === 'value' && after.kind === 'INPUT'),
  );
  return (
    <>
      {shown.map((field) => (
        <p key={field}>
          <span className="muted">{FIELD_LABELS[field] ?? field}</span> <code>{JSON.stringify(after[field])}</code>
        </p>
      ))}
      {(before.code || after.code) && <CodeChange before={before.code ?? ''} after={after.code ?? ''} />}
    </>
  );
}

export function History({ node: { x, y, width, height, ...content } }: { node: NodeDocument }): ReactNode {
  const { live } = useWorkspace();
  const canEdit = useCanEdit();
  const canvasId = live.id;
  const [openId, setOpenId] = useState<string | null>(null);
  const { data, error, showMore } = usePages(JSON.stringify(content), async (after) => {
    if (live.state.connection !== 'offline') await live.synced();
    return (await live.api.request(operations.History, { canvasId, nodeId: content.id, after })).canvas?.history;
  });

  if (!data) return error ? <Unfetched error={error} /> : <Loading what="the history" />;
  return (
    <ol className="history">
      {data.map((revision, index) => (
        <li key={revision.id}>
          <button
            type="button"
            aria-expanded={revision.id === openId}
            onClick={() => setOpenId(revision.id === openId ? null : revision.id)}
          >
            <Avatar userId={revision.userId} />
            <span>
              <strong>
                <PersonName userId={revision.userId} />
              </strong>{' '}
              {summarise(revision)}
              <small>
                <Time at={revision.at} />
              </small>
            </span>
          </button>
          {revision.id === openId && (
            <div className="stack">
              <Change revision={revision} previous={data[index + 1]} />
              {canEdit && index > 0 && (
                <Button
                  onClick={() =>
                    live.api.request(operations.RestoreRevision, { canvasId, id: revision.id }).catch(showError)
                  }
                >
                  Restore this version
                </Button>
              )}
            </div>
          )}
        </li>
      ))}
      {showMore && (
        <li className="section">
          <Button onClick={showMore}>Show earlier</Button>
        </li>
      )}
    </ol>
  );
}
