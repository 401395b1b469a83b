import {
  type Cookie,
  dropDatabase,
  type PendingMutation,
  type PullResponseV1,
  type PushRequest,
  type PushResponse,
} from 'replicache';
// The plain class hides the cookie, and saves edits only when the browser is idle: a reload could lose one.
import { ReplicacheImpl } from 'replicache/impl';
import type { Json } from '../canvas/json.js';
import { SCHEMA_VERSION } from '../canvas/keys.js';
import { createMutators } from '../canvas/optimistic.js';
import { applyDiff, type Contents, NO_CONTENTS } from './state.js';

export interface ReplicaOptions {
  readonly name: string;
  readonly persistent: boolean;
  post<Answer>(route: 'push' | 'pull', body: unknown): Promise<Answer>;
  onContents(contents: Contents): void;
  onPushed(): void;
  /** The server or the browser has forgotten this client, which can do nothing more. */
  onLost(): void;
  onOutdated(): void;
}

const REQUEST_CHARACTERS = 1_000_000;
const SAVE_CHANGES_AFTER_MS = 500;
const OK = { httpStatusCode: 200, errorMessage: '' };

/** Keeps a long queue of edits under the server's limit on one request. */
function* inBatches<Mutation>(mutations: readonly Mutation[]): Generator<Mutation[]> {
  let batch: Mutation[] = [];
  let size = 0;
  for (const mutation of mutations) {
    const length = JSON.stringify(mutation).length;
    if (size + length > REQUEST_CHARACTERS && batch.length > 0) {
      yield batch;
      [batch, size] = [[], 0];
    }
    batch.push(mutation);
    size += length;
  }
  yield batch;
}

const isSameCookie = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

/** One Replicache client: the local copy, and the queue of edits that it pushes. It pulls only when told to. */
export class Replica {
  readonly #options: ReplicaOptions;
  readonly #replicache: ReplicacheImpl<ReturnType<typeof createMutators>>;
  #saved: Promise<void> = Promise.resolve();
  #nextSave: Promise<void> | null = null;
  #saveTimer: ReturnType<typeof setTimeout> | undefined;
  /** Resolves once `onContents` has had what was stored. */
  readonly loaded: Promise<void>;

  constructor(options: ReplicaOptions) {
    this.#options = options;
    this.#replicache = new ReplicacheImpl(
      {
        name: options.name,
        schemaVersion: SCHEMA_VERSION,
        kvStore: options.persistent ? 'idb' : 'mem',
        mutators: createMutators(),
        pushDelay: 0,
        pullInterval: null,
        requestOptions: { minDelayMs: 10, maxDelayMs: 5000 },
        logSinks: [],
        pusher: async (request) => ({ response: await this.#push(request), httpRequestInfo: OK }),
        // Used only to recover the edits of a client group that an earlier release left behind.
        puller: async (request) => ({
          response: await options.post<PullResponseV1>('pull', request),
          httpRequestInfo: OK,
        }),
      },
      { enableScheduledPersist: false, enablePullAndPushInOpen: false },
    );
    this.#replicache.onClientStateNotFound = options.onLost;
    this.#replicache.onUpdateNeeded = ({ type }) => (type === 'VersionNotSupported' ? options.onOutdated() : undefined);

    let contents = NO_CONTENTS;
    this.loaded = new Promise((resolve) => {
      this.#replicache.experimentalWatch(
        (diff) => {
          contents = applyDiff(contents, diff);
          options.onContents(contents);
          resolve();
        },
        { initialValuesInFirstDiff: true },
      );
    });
  }

  async #push(request: PushRequest): Promise<PushResponse | undefined> {
    for (const mutations of inBatches<unknown>(request.mutations)) {
      const answer = await this.#options.post<PushResponse | { error?: never }>('push', { ...request, mutations });
      if (answer.error) return answer;
    }
    this.#options.onPushed();
  }

  async getPosition(): Promise<{ clientGroupID: string; cookie: Json }> {
    return { clientGroupID: await this.#replicache.clientGroupID, cookie: (await this.#replicache.cookie) as Json };
  }

  getPending(): Promise<readonly PendingMutation[]> {
    return this.#replicache.experimentalPendingMutations();
  }

  async mutate(name: string, args: unknown): Promise<void> {
    await this.#replicache.mutate[name as 'deleteNode'](args as never);
  }

  /** Sends what is queued without waiting out the pause after a failure. A failure is retried by Replicache. */
  pushNow(): void {
    this.#replicache.push({ now: true }).catch(() => {});
  }

  async pull(): Promise<void> {
    const position = await this.getPosition();
    const request = { pullVersion: 1, schemaVersion: SCHEMA_VERSION, profileID: await this.#replicache.profileID };
    await this.apply(position.cookie, await this.#options.post('pull', { ...request, ...position }));
  }

  /** Throws unless the copy is at `baseCookie`, or is already where the response leads. */
  async apply(baseCookie: Json, response: PullResponseV1): Promise<void> {
    if ('cookie' in response && isSameCookie(response.cookie, await this.#replicache.cookie)) return;
    await this.#replicache.poke({ baseCookie: baseCookie as Cookie, pullResponse: response });
    this.#saveTimer ??= setTimeout(() => {
      this.#saveTimer = undefined;
      // What came from the server can be fetched again.
      this.save().catch(() => {});
    }, SAVE_CHANGES_AFTER_MS);
  }

  /** Resolves when everything up to now is in the browser's storage. Calls that come during a save share the next. */
  save(): Promise<void> {
    if (!this.#options.persistent) return this.#saved;
    this.#nextSave ??= this.#saved.then(() => {
      this.#nextSave = null;
      return this.#replicache.persist();
    });
    this.#saved = this.#nextSave.catch(() => {});
    return this.#nextSave;
  }

  async close({ forget = false } = {}): Promise<void> {
    clearTimeout(this.#saveTimer);
    await this.save().catch(() => {});
    await this.#replicache.close();
    const { persistent } = this.#options;
    if (forget || !persistent) await dropDatabase(this.#replicache.idbName, { kvStore: persistent ? 'idb' : 'mem' });
  }
}
