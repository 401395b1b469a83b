import type { Auth, Caller } from '../auth/auth.js';
import { mustCheckMutation } from '../canvas/arguments.js';
import { Refusal } from '../canvas/errors.js';
import { LIMITS } from '../canvas/limits.js';
import { type PushedMutation, runnable } from './batch.js';
import { type Editing, prepareCode } from './edit.js';
import { groupCommit, MOST_IN_COMMIT } from './group-commit.js';
import type { Groups } from './groups.js';
import type { SyncMetrics } from './metrics.js';
import { mustParsePush, type PushRequest } from './protocol.js';
import type { Sync } from './sync.js';

// Refusing the request would leave the viewer's client sending it for ever.
const VIEWER_REFUSAL = new Refusal(
  'FORBIDDEN',
  'A viewer may not edit this canvas. Ask an owner to make you an editor.',
);

function check({ clientID, id, name, args }: PushRequest['mutations'][number], editor: boolean): PushedMutation {
  const envelope = { clientID, id, name: name.slice(0, LIMITS.nameLength) };
  try {
    return { ...envelope, checked: editor ? mustCheckMutation(name, args) : VIEWER_REFUSAL };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { ...envelope, checked: error };
  }
}

/** Asks for the stronger role, so that a remembered weaker one can't cost a new editor their edits. */
async function isEditor(auth: Auth, caller: Caller, canvasId: string): Promise<boolean> {
  try {
    await auth.mustHaveRole(caller, canvasId, 'EDITOR');
    return true;
  } catch (error) {
    if (error instanceof Refusal && error.code === 'FORBIDDEN') return false;
    throw error;
  }
}

export function createPush(editing: Editing, auth: Auth, groups: Groups, metrics: SyncMetrics): Sync['push'] {
  const commit = groupCommit(editing, (slices) => metrics.pushesInCommit.observe(slices));

  async function push(canvasId: string, userId: string, editor: boolean, request: PushRequest): Promise<number> {
    const { clientGroupID: groupId, mutations } = request;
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
      const slice = mutations.slice(done, done + MOST_IN_COMMIT).map((mutation) => check(mutation, editor));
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
  }

  return async (caller, canvasId, body) => {
    const started = performance.now();
    const editor = await isEditor(auth, caller, canvasId);
    const request = mustParsePush(body);
    let outcome = 'ok';
    try {
      return await push(canvasId, caller.userId, editor, request);
    } catch (error) {
      outcome = error instanceof Refusal ? 'refused' : 'failed';
      groups.forget(request.clientGroupID);
      throw error;
    } finally {
      metrics.pushSeconds.observe({ outcome }, (performance.now() - started) / 1000);
    }
  };
}
