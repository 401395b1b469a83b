import { type ReactNode, useState } from 'react';
import { type NodeDocument, operations } from '../../client/index.js';
import { useAccount } from '../account.js';
import { ConnectForm } from '../sources/ConnectForm.js';
import { LiveSettings } from '../sources/LiveSettings.js';
import { TablesDialog } from '../sources/TablesDialog.js';
import { Button } from '../ui/Button.js';
import { Dialog } from '../ui/Dialog.js';
import { Field } from '../ui/Field.js';
import { showError } from '../ui/Toasts.js';
import { useLoaded } from '../ui/use-loaded.js';
import { useCanEdit, useWorkspace } from '../workspace/workspace.js';

/** Which database a DATA node reads. An administrator may pick any, which grants it to the canvas, or add one. */
export function SourceSettings({ node }: { node: NodeDocument }): ReactNode {
  const { admin } = useAccount();
  const { live, edits } = useWorkspace();
  const canEdit = useCanEdit();
  const { api, id: canvasId } = live;
  const [dialog, setDialog] = useState<'connect' | 'tables' | null>(null);
  const { data: sources, reload } = useLoaded(canvasId, async () =>
    admin
      ? (await api.request(operations.DataSources, {})).dataSources
      : (await api.request(operations.GrantedDataSources, { canvasId })).canvas?.dataSources,
  );
  const source = sources?.find(({ id }) => id === node.dataSourceId);

  async function choose(dataSourceId: string) {
    if (admin && dataSourceId) await api.request(operations.GrantDataSource, { canvasId, dataSourceId });
    await edits.update(node.id, { dataSourceId: dataSourceId || null });
  }

  async function onAdded(id: string) {
    await choose(id);
    reload();
    setDialog(null);
  }

  function onTable(code: string) {
    setDialog(null);
    void edits.update(node.id, { code });
  }

  const hint = admin
    ? 'Choosing one lets every editor of this canvas query it.'
    : 'An administrator decides which databases this canvas may use.';
  return (
    <>
      <Field label="Database" hint={hint}>
        <select
          value={node.dataSourceId ?? ''}
          onFocus={reload}
          onChange={(event) => choose(event.target.value).catch(showError)}
        >
          <option value="">None</option>
          {sources?.map(({ id, name }) => (
            <option key={id} value={id}>
              {name}
            </option>
          ))}
        </select>
      </Field>
      {source && canEdit && <Button onClick={() => setDialog('tables')}>Browse tables</Button>}
      {admin && <Button onClick={() => setDialog('connect')}>Connect a database</Button>}
      {source && <LiveSettings node={node} canFollow={source.allowFollowing && source.dialect === 'POSTGRESQL'} />}
      {dialog === 'tables' && source && (
        <TablesDialog source={source} onChoose={onTable} onClose={() => setDialog(null)} />
      )}
      {dialog === 'connect' && (
        <Dialog title="Connect a database" onClose={() => setDialog(null)}>
          <ConnectForm onAdded={onAdded} />
        </Dialog>
      )}
    </>
  );
}
