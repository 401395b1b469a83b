import { randomUUID } from 'node:crypto';
import { Replicache } from 'replicache';
import { expect, onTestFinished, vi } from 'vitest';
import { createMutators } from '../../src/canvas/optimistic.js';
import { http } from './transports.js';

export const eventually = (check, timeout = 30_000) => vi.waitFor(check, { timeout, interval: 20 });

/** In MANUAL mode nothing runs, so only edits move the version. */
export async function createCanvas(owner, members = [], refreshMode = 'MANUAL') {
  const { createCanvas } = await owner.gql(
    'mutation ($refreshMode: RefreshMode) { createCanvas(input: {title: "Test", refreshMode: $refreshMode}) { id } }',
    { refreshMode },
  );
  for (const [user, role] of members) await setMember(owner, createCanvas.id, user, role);
  return createCanvas.id;
}

export const setMember = (owner, canvasId, user, role) =>
  owner.gql(
    `mutation ($canvasId: ID!, $userId: ID!, $role: Role) {
      setMember(canvasId: $canvasId, userId: $userId, role: $role) { id }
    }`,
    { canvasId, userId: user.id, role },
  );

export const input = (id, fields = {}) => ({ id, name: id, kind: 'INPUT', ...fields });

/** What a client of this group should hold, read from the tables with none of the code under test. */
export async function storedState(db, canvasId, groupId = '') {
  const rows = await db.query(
    `SELECT 'canvas/' || id AS key, json_build_object('id', id, 'title', title, 'refreshMode', refresh_mode)::text AS document
       FROM canvas WHERE id = $1
     UNION ALL SELECT 'node/' || id, document FROM node WHERE canvas_id = $1 AND NOT deleted
     UNION ALL SELECT 'result/' || node_id, document FROM result WHERE canvas_id = $1 AND NOT deleted
     UNION ALL SELECT 'rejection/' || id, document FROM rejection WHERE group_id = $2 AND NOT deleted`,
    [canvasId, groupId],
  );
  return Object.fromEntries(rows.map((row) => [row.key, JSON.parse(row.document)]));
}

export function applyPatch(state, patch) {
  for (const { op, key, value } of patch) {
    if (op === 'clear') for (const held of Object.keys(state)) delete state[held];
    else if (op === 'del') delete state[key];
    else state[key] = value;
  }
  return state;
}

/** The stock client. It pushes by itself, and pulls when told to. */
export function openReplicache(options) {
  const rep = new Replicache({
    name: randomUUID(),
    kvStore: 'mem',
    mutators: createMutators(),
    pullInterval: null,
    pushDelay: 0,
    logSinks: [],
    requestOptions: { minDelayMs: 10, maxDelayMs: 200 },
    ...options,
  });
  onTestFinished(() => rep.close());
  return rep;
}

export const heldBy = async (rep) => Object.fromEntries(await rep.query((tx) => tx.scan().entries().toArray()));

export async function expectInStep(rep, db, canvasId) {
  expect(await rep.experimentalPendingMutations()).toEqual([]);
  expect(await heldBy(rep)).toEqual(await storedState(db, canvasId, await rep.clientGroupID));
}

/** Pulls until the client has nothing pending and equals the database. Returns what it holds. */
export async function catchUp(rep, db, canvasId) {
  await eventually(async () => {
    await rep.pull({ now: true });
    await expectInStep(rep, db, canvasId);
  });
  return heldBy(rep);
}

/** Speaks the protocol by hand, for what the stock client would never send. */
export class RawClient {
  clientGroupID = randomUUID();
  clientID = randomUUID();
  lastId = 0;
  cookie = null;
  state = {};

  constructor(
    public user,
    readonly canvasId,
    readonly transport = http,
  ) {}

  mutation(name, args, id = ++this.lastId) {
    return { clientID: this.clientID, id, name, args, timestamp: 0 };
  }

  send(mutations, rest = {}) {
    const request = { clientGroupID: this.clientGroupID, mutations, ...rest };
    return this.transport.send(this.user, this.canvasId, 'push', request);
  }

  push(name, args) {
    return this.send([this.mutation(name, args)]);
  }

  async pull(rest = {}) {
    const request = { clientGroupID: this.clientGroupID, cookie: this.cookie, ...rest };
    const answer = await this.transport.send(this.user, this.canvasId, 'pull', request);
    if (answer.patch) {
      this.cookie = answer.cookie;
      applyPatch(this.state, answer.patch);
    }
    return answer;
  }

  get rejections() {
    return Object.entries(this.state).flatMap(([key, value]) => (key.startsWith('rejection/') ? [value] : []));
  }
}
