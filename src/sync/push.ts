import { mustCheckMutation } from '../canvas/arguments.js';
import type { Role } from '../canvas/canvas.js';
import { Refusal } from '../canvas/errors.js';
import { LIMITS } from '../canvas/limits.js';
import { type PushedMutation, runnable } from './batch.js';
import { type Editing, prepareCode } from './edit.js';
import { groupCommit, MOST_IN_COMMIT } from './group-commit.js';
import type { Groups } from './groups.js';
import type { SyncMetrics } from './metrics.js';
import type { PushRequest } from './protocol.js';

/** Resolves to the canvas's version once every mutation is durable. */
export type Push = (canvasId: string, userId: string, role: Role, request: PushRequest) => Promise<number>;

// Refusing the request would leave the viewer's client sending it for ever.
const VIEWER_REFUSAL = new Refusal(
  'FORBIDDEN',
  'A viewer may not edit this canvas. Ask an owner to make you an editor.',
);

function check({ clientID, id, name, args }: PushRequest['mutations'][number], role: Role): PushedMutation {
  const envelope = { clientID, id, name: name.slice(0, LIMITS.nameLength) };
  try {
    return { ...envelope, checked: role === 'VIEWER' ? VIEWER_REFUSAL : mustCheckMutation(name, args) };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { ...envelope, checked: error };
  }
}

export function createPush(editing: Editing, groups: Groups, metrics: SyncMetrics): Push {
  const commit = groupCommit(editing, (slices) => metrics.pushesInCommit.observe(slices));

  const push: Push = async (canvasId, userId, role, { clientGroupID: groupId, mutations }) => {
    await groups.claim(groupId, canvasId, userId);
    let done = 0;
    let fresh = 0;
    let early = 0;
    let version: number;
    do {
      if (fresh >= LIMITS.mutationsInPush) {
        const message = `A push applies at most ${LIMITS.mutationsInPush} mutations. Push again for the rest.`;
        throw new Refusal('LIMIT_EXCEEDED', message);
      }
      const slice = mutations.slice(done, done + MOST_IN_COMMIT).map((mutation) => check(mutation, role));
      await prepareCode(editing, canvasId, runnable(slice));
      const tally = await commit(canvasId, { groupId, userId, mutations: slice });
      metrics.countMutations(tally);
      done += tally.applied + tally.rejected + tally.skipped + tally.early;
      fresh += tally.applied + tally.rejected;
      early += tally.early;
      version = tally.version;
    } while (done < mutations.length);
    if (early === 0) return version;
    throw new Refusal(
      'ClientStateNotFound',
      "The server has no record of a client's earlier mutations. Start again with a new client group.",
    );
  };

  return async (canvasId, userId, role, request) => {
    const started = performance.now();
    let outcome = 'ok';
    try {
      return await push(canvasId, userId, role, request);
    } catch (error) {
      outcome = error instanceof Refusal ? 'refused' : 'failed';
      groups.forget(request.clientGroupID);
      throw error;
    } finally {
      metrics.pushSeconds.observe({ outcome }, (performance.now() - started) / 1000);
    }
  };
}
