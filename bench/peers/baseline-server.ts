// The textbook Replicache backend: a global version, a transaction for each push, an SSE poke, then a pull.
// It is given indexes, prepared statements and a pool of Millpond's size, and is spared sign-in and validation.
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import pg from 'pg';
import { answerCalls } from '../harness/remote.js';
import type { Mutation } from '../load/sync-client.js';
import { answer, listen, readJson } from './listen.js';

interface Push {
  readonly clientGroupID: string;
  readonly mutations: (Mutation & { clientID: string; id: number })[];
}

interface Pull {
  readonly clientGroupID: string;
  readonly cookie: number | null;
}

const SCHEMA = `
  CREATE TABLE IF NOT EXISTS server (id int PRIMARY KEY, version int NOT NULL);
  INSERT INTO server VALUES (1, 1) ON CONFLICT DO NOTHING;
  CREATE TABLE IF NOT EXISTS client (
    id text PRIMARY KEY, group_id text NOT NULL, last_mutation_id int NOT NULL, version int NOT NULL);
  CREATE INDEX IF NOT EXISTS client_group ON client (group_id);
  CREATE TABLE IF NOT EXISTS node (
    canvas_id text, id text, document jsonb NOT NULL, version int NOT NULL, PRIMARY KEY (canvas_id, id));
  CREATE INDEX IF NOT EXISTS node_version ON node (canvas_id, version)`;

const STATEMENTS = {
  lock: 'SELECT version FROM server WHERE id = 1 FOR UPDATE',
  readClient: 'SELECT last_mutation_id FROM client WHERE id = $1',
  createNode: 'INSERT INTO node VALUES ($1, $2, $3, $4)',
  updateNode: 'UPDATE node SET document = document || $3, version = $4 WHERE canvas_id = $1 AND id = $2',
  writeClient: `INSERT INTO client VALUES ($1, $2, $3, $4)
    ON CONFLICT (id) DO UPDATE SET last_mutation_id = $3, version = $4`,
  advance: "UPDATE server SET version = $1 WHERE id = 1 RETURNING pg_notify('poke', $2)",
  // One statement sees one snapshot, which saves a pull its transaction.
  pull: `SELECT json_build_object(
    'cookie', (SELECT version FROM server WHERE id = 1),
    'lastMutationIDChanges', (SELECT coalesce(json_object_agg(id, last_mutation_id), '{}')
      FROM client WHERE group_id = $2 AND version > $3),
    'patch', (SELECT coalesce(json_agg(json_build_object('op', 'put', 'key', 'node/' || id, 'value', document)), '[]')
      FROM node WHERE canvas_id = $1 AND version > $3))::text AS body`,
};

/** The fields that Millpond gives a new node, so that both sides store and send the same documents. */
const BLANK_NODE = {
  ...{ description: null, code: null, value: null, fileId: null, dataSourceId: null },
  ...{ dependsOn: [], options: null, width: null, height: null },
};

const subscribers = new Map<string, Set<ServerResponse>>();
let pool: pg.Pool;

async function run(on: pg.Pool | pg.PoolClient, name: keyof typeof STATEMENTS, ...values: unknown[]) {
  return (await on.query({ name, text: STATEMENTS[name], values })).rows[0];
}

async function push(canvasId: string, { clientGroupID, mutations }: Push): Promise<string> {
  const tx = await pool.connect();
  try {
    await tx.query('BEGIN');
    const version = (await run(tx, 'lock')).version + 1;
    for (const { clientID, id, name, args } of mutations) {
      const next = ((await run(tx, 'readClient', clientID))?.last_mutation_id ?? 0) + 1;
      if (id < next) continue;
      if (id > next) throw new Error(`Mutation ${id} is from the future.`);
      await run(tx, name, canvasId, args.id, name === 'createNode' ? { ...BLANK_NODE, ...args } : args, version);
      await run(tx, 'writeClient', clientID, clientGroupID, id, version);
    }
    await run(tx, 'advance', version, canvasId);
    await tx.query('COMMIT');
    return '{}';
  } catch (error) {
    await tx.query('ROLLBACK');
    throw error;
  } finally {
    tx.release();
  }
}

async function pull(canvasId: string, { clientGroupID, cookie }: Pull): Promise<string> {
  return (await run(pool, 'pull', canvasId, clientGroupID, cookie ?? 0)).body;
}

function subscribe(canvasId: string, response: ServerResponse): void {
  const responses = subscribers.get(canvasId) ?? new Set();
  subscribers.set(canvasId, responses.add(response));
  response.on('close', () => responses.delete(response));
  response.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: poke\n\n');
}

async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
  const [, , canvasId = '', route] = (request.url ?? '').split('/');
  if (route === 'poke') subscribe(canvasId, response);
  else if (route === 'push') answer(response, await push(canvasId, await readJson(request)));
  else answer(response, await pull(canvasId, await readJson(request)));
}

const baseline = {
  async serve(connectionString: string): Promise<string> {
    pool = new pg.Pool({ connectionString, max: 20, idleTimeoutMillis: 0 });
    await pool.query(SCHEMA);
    const listener = new pg.Client(connectionString);
    await listener.connect();
    await listener.query('LISTEN poke');
    listener.on('notification', ({ payload = '' }) => {
      for (const response of subscribers.get(payload) ?? []) response.write('data: poke\n\n');
    });
    return listen(
      createServer((request, response) =>
        handle(request, response).catch((error) => answer(response, `${error}`, 500)),
      ),
    );
  },
};

export type BaselineServer = typeof baseline;
await answerCalls(baseline);
