import { argumentSchemas, type MutatorArguments, type MutatorName } from '../canvas/arguments.js';
import { Refusal } from '../canvas/errors.js';
import type { PresenceState } from '../canvas/presence.js';
import { type Api, createApi } from './api.js';
import { Follower } from './follow.js';
import { type ApiOptions, getToken, postJson, resolveRoute } from './http.js';
import { getUserId, nameLocalCopy, randomId } from './local-copies.js';
import { joinPresence, type PresenceSession } from './presence.js';
import { Replica } from './replica.js';
import { type CanvasState, NO_CONTENTS } from './state.js';

export interface OpenCanvasOptions extends ApiOptions {
  readonly canvasId: string;
  /** Keep the canvas and unsent edits in IndexedDB. On wherever there is one. */
  readonly persist?: boolean;
  /** Whose stored copy to open. Give it if `token` is a function that needs the network, to open offline. */
  readonly userId?: string;
}

export interface LiveCanvas {
  readonly id: string;
  /** For what is not synced, such as rows. It shares the canvas's connection, and closes with it. */
  readonly api: Api;
  readonly state: CanvasState;
  /** Calls the listener after every change of `state`. Returns the function that stops it. */
  subscribe(listener: (state: CanvasState) => void): () => void;
  /** Each resolves once the edit shows in `state` and is stored locally, with or without a network. */
  readonly mutate: { readonly [Name in MutatorName]: (args: MutatorArguments[Name]) => Promise<void> };
  /** Tells the others where this session is. Calls may come at any rate. */
  setPresence(change: Partial<PresenceState>): void;
  /** Resolves when the server has applied or rejected every edit so far. Rejects if the canvas closes first. */
  synced(): Promise<void>;
  close(): Promise<void>;
}

const REQUEST_WITHIN_MS = 60_000;

class Session implements LiveCanvas {
  readonly id: string;
  state: CanvasState;
  readonly #listeners = new Set<(state: CanvasState) => void>();
  readonly #requests = new Set<AbortController>();
  #replica: Replica;
  #follower: Follower | undefined;
  #presence: PresenceSession | undefined;
  /** Edits wait here while a lost replica is replaced. */
  #replacing: Promise<void> | null = null;
  #closing: Promise<void> | undefined;
  #editsUnderWay = 0;

  constructor(
    private readonly options: OpenCanvasOptions,
    readonly api: Api,
    private readonly storedAs: string | null,
  ) {
    this.id = options.canvasId;
    const canvas = { id: this.id, title: '', refreshMode: 'AUTO' } as const;
    this.state = { ...NO_CONTENTS, canvas, peers: [], connection: 'connecting', pending: 0, refusal: null };
    this.#replica = this.#createReplica();
  }

  async start(): Promise<void> {
    await this.#replica.loaded;
    if ((await this.#replica.getPosition()).cookie === null) {
      await this.#replica.pull();
      await this.#replica.save();
    }
    await this.#replacing;
    await this.#countPending();
    if (this.#closing) throw this.#whyClosed();
    this.#follow();
    this.#presence = joinPresence(this.api, this.id, (peers) => this.#update({ peers }));
  }

  #createReplica(): Replica {
    const replica: Replica = new Replica({
      name: this.storedAs ?? randomId(),
      persistent: this.storedAs !== null,
      post: (route, body) => this.#post(route, body),
      onContents: ({ canvas, ...contents }) => {
        // A replacement that has yet to pull would blank the screen.
        if (canvas && replica === this.#replica) this.#update({ canvas, ...contents });
      },
      onPushed: () => this.#follower?.pullUnlessStreaming(),
      onLost: () => {
        if (replica !== this.#replica || this.#closing) return;
        this.#replacing ??= this.#replaceReplica().finally(() => {
          this.#replacing = null;
        });
      },
      onOutdated: () => void this.#end(new Refusal('VersionNotSupported', 'This client is too old for the server.')),
    });
    return replica;
  }

  async #post<Answer>(route: string, body: unknown): Promise<Answer> {
    const request = new AbortController();
    const timer = setTimeout(() => request.abort(), REQUEST_WITHIN_MS);
    this.#requests.add(request);
    try {
      return await postJson(this.options, resolveRoute(this.options, 'canvases', this.id, route), body, request.signal);
    } finally {
      clearTimeout(timer);
      this.#requests.delete(request);
    }
  }

  #follow(): void {
    this.#follower?.stop();
    this.#follower = new Follower(this.api, this.id, this.#replica, {
      onCaughtUp: () => {
        if (this.state.connection !== 'online') this.#replica.pushNow();
        void this.#countPending({ connection: 'online' });
      },
      onUnreachable: () => this.#update({ connection: 'offline' }),
      onRefusal: (refusal) => void this.#end(refusal),
    });
  }

  /** After a restore of the database, say. The edits that the old client never got through are made again. */
  async #replaceReplica(): Promise<void> {
    this.#follower?.stop();
    this.#update({ connection: 'connecting' });
    const edits = await this.#replica.getPending().catch(() => []);
    await this.#replica.close();
    this.#replica = this.#createReplica();
    await this.#replica.loaded;
    // One that is refused now is one that the server would have rejected.
    for (const { name, args } of edits) await this.#replica.mutate(name, args).catch(() => {});
    await this.#replica.save().catch(() => {});
    if (!this.#closing) this.#follow();
  }

  #update(change: Partial<CanvasState>): void {
    const keys = Object.keys(change) as (keyof CanvasState)[];
    if (this.state.connection === 'closed' || keys.every((key) => change[key] === this.state[key])) return;
    this.state = { ...this.state, ...change };
    for (const listener of this.#listeners) listener(this.state);
  }

  async #countPending(change: Partial<CanvasState> = {}): Promise<void> {
    // Reading fails only in a replica that is closing.
    const edits = await this.#replica.getPending().catch(() => null);
    if (edits) this.#update({ ...change, pending: Math.max(edits.length, this.#editsUnderWay) });
  }

  async #edit(name: string, args: unknown): Promise<void> {
    if (this.#closing) throw this.#whyClosed();
    this.#editsUnderWay++;
    this.#update({ pending: this.state.pending + 1 });
    try {
      if (this.#replacing) await this.#replacing;
      await this.#replica.mutate(name, args);
    } catch (error) {
      this.#editsUnderWay--;
      await this.#countPending();
      throw error;
    }
    this.#editsUnderWay--;
    await this.#replica.save();
  }

  readonly mutate = Object.fromEntries(
    Object.keys(argumentSchemas).map((name) => [name, (args: unknown) => this.#edit(name, args)]),
  ) as Record<MutatorName, (args: unknown) => Promise<void>>;

  readonly subscribe = (listener: (state: CanvasState) => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  setPresence(change: Partial<PresenceState>): void {
    this.#presence?.set(change);
  }

  synced(): Promise<void> {
    return new Promise((resolve, reject) => {
      const check = ({ connection, pending }: CanvasState) => {
        if (connection === 'closed') reject(this.#whyClosed());
        else if (connection === 'online' && pending === 0) resolve();
        else return;
        this.#listeners.delete(check);
      };
      this.#listeners.add(check);
      check(this.state);
    });
  }

  #whyClosed(): Error {
    return this.state.refusal ?? new Error(`The canvas ${this.id} has been closed.`);
  }

  #end(refusal: Refusal | null): Promise<void> {
    const release = async () => {
      this.#follower?.stop();
      this.#presence?.leave();
      this.api.close();
      for (const request of this.#requests) request.abort();
      this.#update({ connection: 'closed', peers: [], refusal });
      await this.#replacing;
      // Someone who has lost the canvas keeps no copy of it, unless that holds work of theirs.
      await this.#replica.close({ forget: refusal?.code === 'NOT_FOUND' && this.state.pending === 0 });
    };
    this.#closing ??= release();
    return this.#closing;
  }

  close(): Promise<void> {
    return this.#end(null);
  }
}

/** Resolves as soon as there is something to show: the stored copy if there is one, or else the server's. */
export async function openCanvas(options: OpenCanvasOptions): Promise<LiveCanvas> {
  const api = createApi(options);
  let session: Session | undefined;
  try {
    const persist = options.persist ?? 'indexedDB' in globalThis;
    const userId = persist ? (options.userId ?? (await getUserId(api, await getToken(options)))) : null;
    session = new Session(options, api, userId && nameLocalCopy(userId, options.url, options.canvasId));
    await session.start();
    return session;
  } catch (error) {
    await (session ?? api).close();
    throw error;
  }
}
