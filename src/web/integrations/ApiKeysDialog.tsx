import { type ReactNode, useState } from 'react';
import { type Api, operations, type Role } from '../../client/index.js';
import { useAccount } from '../account.js';
import { useRoute } from '../route.js';
import { Dialog } from '../ui/Dialog.js';
import { ExpiryField, readExpiry } from '../ui/Expiry.js';
import { Field } from '../ui/Field.js';
import { Form } from '../ui/Form.js';
import { Problem, useAttempt } from '../ui/Problem.js';
import { useLoaded } from '../ui/use-loaded.js';
import { Checks, type Choice, CreateActions, EndButton, Intro, NewSecret, namesOf } from './parts.js';

type Access = Role | 'WRITES';

const ACCESS: Record<Access, string> = {
  VIEWER: 'Read',
  EDITOR: 'Read and edit',
  OWNER: 'Read, edit and share',
  WRITES: 'Only write rows',
};
const LIFETIMES = { 'In 7 days': 7, 'In 30 days': 30, 'In 90 days': 90, 'In a year': 365 };

async function listCanvases(api: Api): Promise<Choice[]> {
  const found: Choice[] = [];
  let after: string | null = null;
  do {
    const { canvases }: operations.CanvasesQuery = await api.request(operations.Canvases, { after });
    found.push(...canvases.edges.map(({ node }) => ({ id: node.id, name: node.title })));
    after = canvases.pageInfo.hasNextPage ? canvases.pageInfo.endCursor : null;
  } while (after);
  return found;
}

/** A key names tables by id alone, and a canvas's copy has the same ids, so such tables are one choice. */
async function listTables(api: Api, canvasIds: readonly string[]): Promise<Choice[]> {
  const answers = await Promise.all(canvasIds.map((canvasId) => api.request(operations.NodeNames, { canvasId })));
  const tables = answers.flatMap(({ canvas }) => canvas?.nodes.filter(({ kind }) => kind === 'TABLE') ?? []);
  return [...new Map(tables.map((table) => [table.id, table])).values()];
}

function NewKey({ canvases, onDone }: { canvases: readonly Choice[]; onDone(secret: string | null): void }) {
  const { api } = useAccount();
  const here = useRoute().get('canvas');
  const [canvasIds, setCanvasIds] = useState(here ? [here] : []);
  const [access, setAccess] = useState<Access>('VIEWER');
  const [tableIds, setTableIds] = useState<string[]>([]);
  const writes = access === 'WRITES';
  const { data: tables = [], error } = useLoaded(writes ? canvasIds.join() : null, () => listTables(api, canvasIds));

  async function create(field: (name: string) => string) {
    const onlyWrites = writes ? tableIds.filter((id) => tables.some((table) => table.id === id)) : null;
    if (canvasIds.length === 0) throw new Error('Choose at least one canvas.');
    if (onlyWrites?.length === 0) throw new Error('Choose at least one table.');
    const expiresAt = readExpiry(field);
    const input = { name: field('name'), canvasIds, role: writes ? 'EDITOR' : access, onlyWrites, expiresAt } as const;
    onDone((await api.request(operations.CreateApiKey, { input })).createApiKey.secret);
  }

  return (
    <Form onSubmit={create}>
      <Field label="Name">
        {/* biome-ignore lint/a11y/noAutofocus: the form takes the place of the button that had the focus */}
        <input name="name" required autoFocus autoComplete="off" placeholder="What it is for" />
      </Field>
      <Checks
        legend="Canvases"
        choices={canvases}
        chosen={canvasIds}
        empty="You have none yet."
        onChange={setCanvasIds}
      />
      <Field label="Access" hint="A key never has more access than you have.">
        <select value={access} onChange={(event) => setAccess(event.target.value as Access)}>
          {Object.entries(ACCESS).map(([value, label]) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
        </select>
      </Field>
      {writes && (
        <Checks
          legend="Tables"
          choices={tables}
          chosen={tableIds}
          empty="Choose a canvas that has a table node."
          onChange={setTableIds}
        />
      )}
      <Problem error={error} />
      <ExpiryField lifetimes={LIFETIMES} />
      <CreateActions onCancel={() => onDone(null)} />
    </Form>
  );
}

function summarise(key: operations.ApiKeysQuery['apiKeys'][number], canvases: readonly Choice[]): string {
  const { role, onlyWrites, canvasIds, expiresAt } = key;
  const tables = onlyWrites?.length === 1 ? '1 table' : `${onlyWrites?.length} tables`;
  const parts = [onlyWrites ? `${ACCESS.WRITES}, to ${tables}` : ACCESS[role], namesOf(canvasIds, canvases)];
  if (expiresAt) {
    const day = new Date(expiresAt).toLocaleDateString(undefined, { dateStyle: 'medium' });
    parts.push(`${Date.parse(expiresAt) > Date.now() ? 'until' : 'expired'} ${day}`);
  }
  return parts.join(' · ');
}

export function ApiKeysDialog({ onClose }: { onClose(): void }): ReactNode {
  const { api } = useAccount();
  const { data, error, reload } = useLoaded('keys', () => api.request(operations.ApiKeys, {}));
  const { data: canvases = [] } = useLoaded('canvases', () => listCanvases(api));
  const { failure, attempt } = useAttempt(reload);
  const [making, setMaking] = useState(false);
  const [secret, setSecret] = useState<string | null>(null);

  function finish(made: string | null) {
    setSecret(made);
    setMaking(false);
    reload();
  }

  return (
    <Dialog title={making ? 'New API key' : 'API keys'} className="sharing" onClose={onClose}>
      {making ? (
        <NewKey canvases={canvases} onDone={finish} />
      ) : (
        <>
          <Intro action="New key" onNew={() => setMaking(true)}>
            A key lets a program act for you, on the canvases that you choose.
          </Intro>
          {secret && <NewSecret secret={secret} use="Send it as “Authorization: Bearer SECRET”." />}
          <Problem error={failure ?? error} />
          <ul className="links" aria-label="API keys">
            {data?.apiKeys.length === 0 && <li className="muted">You have no keys.</li>}
            {data?.apiKeys.map((key) => (
              <li key={key.id}>
                <div className="grow">
                  <div className="clip">{key.name}</div>
                  <small className="muted">{summarise(key, canvases)}</small>
                </div>
                <EndButton
                  verb="Revoke"
                  name={key.name}
                  onEnd={() => attempt(api.request(operations.RevokeApiKey, { id: key.id }))}
                />
              </li>
            ))}
          </ul>
        </>
      )}
    </Dialog>
  );
}
