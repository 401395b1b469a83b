import { type ReactNode, useState } from 'react';
import { type NodeDocument, operations } from '../../client/index.js';
import { useAccount } from '../account.js';
import { Button } from '../ui/Button.js';
import { Dialog } from '../ui/Dialog.js';
import { Field } from '../ui/Field.js';
import { Form } from '../ui/Form.js';
import { showError } from '../ui/Toasts.js';
import { useLoaded } from '../ui/use-loaded.js';
import { useWorkspace } from '../workspace/workspace.js';

/** Which database a DATA node reads. An administrator may pick any, which grants it to the canvas, or add one. */
export function SourceSettings({ node }: { node: NodeDocument }): ReactNode {
  const { admin } = useAccount();
  const { live, edits } = useWorkspace();
  const { api, id: canvasId } = live;
  const [adding, setAdding] = useState(false);
  const { data: sources, reload } = useLoaded(canvasId, async () =>
    admin
      ? (await api.request(operations.DataSources, {})).dataSources
      : (await api.request(operations.GrantedDataSources, { canvasId })).canvas?.dataSources,
  );

  async function choose(dataSourceId: string) {
    if (admin && dataSourceId) await api.request(operations.GrantDataSource, { canvasId, dataSourceId });
    await edits.update(node.id, { dataSourceId: dataSourceId || null });
  }

  async function add(name: string, url: string) {
    const { createDataSource } = await api.request(operations.CreateDataSource, { name, url });
    await choose(createDataSource.id);
    reload();
    setAdding(false);
  }

  const hint = admin
    ? 'Choosing one lets every editor of this canvas query it.'
    : 'An administrator decides which databases this canvas may use.';
  return (
    <>
      <Field label="Database" hint={hint}>
        <select value={node.dataSourceId ?? ''} onChange={(event) => choose(event.target.value).catch(showError)}>
          <option value="">None</option>
          {sources?.map(({ id, name }) => (
            <option key={id} value={id}>
              {name}
            </option>
          ))}
        </select>
      </Field>
      {admin && <Button onClick={() => setAdding(true)}>Connect a database</Button>}
      {adding && (
        <Dialog title="Connect a database" onClose={() => setAdding(false)}>
          <Form onSubmit={(field) => add(field('name'), field('url'))}>
            <Field label="Name">
              <input name="name" required autoComplete="off" data-autofocus />
            </Field>
            <Field label="URL" hint="PostgreSQL or MySQL. It is stored encrypted, and never shown again.">
              <input
                name="url"
                required
                autoComplete="off"
                spellCheck={false}
                placeholder="postgres://user:password@host/database"
              />
            </Field>
            <div className="actions">
              <Button type="submit" tone="primary">
                Connect
              </Button>
            </div>
          </Form>
        </Dialog>
      )}
    </>
  );
}
