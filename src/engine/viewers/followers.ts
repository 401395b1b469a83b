import type { Settlement, Viewing } from '../engine.js';
import { type Age, Follower, type Listener } from './follower.js';
import type { Reflection } from './mirror.js';
import { mustReadViewing, type View } from './viewing.js';
import type { Stage, Wave } from './wave.js';

const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

/** One subscriber. It has no queue: a read gives the newest wave, or waits for one. It joins when first read. */
class Reader implements AsyncIterableIterator<Settlement>, Listener {
  private follower: Follower | undefined;
  private seen: Settlement | undefined;
  /** The wave whose files the subscriber may be reading. */
  private held: Wave | undefined;
  private resolve: ((step: IteratorResult<Settlement>) => void) | undefined;
  private reject: ((error: unknown) => void) | undefined;
  private left = false;
  /** The first wave must be at least this new. */
  private readonly since: Age;

  constructor(
    private readonly followers: Followers,
    private readonly view: View,
    private readonly reflection: Reflection,
    private readonly signal: AbortSignal,
  ) {
    this.since = { version: reflection.version, wave: reflection.graph.clock + 1 };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<Settlement>> {
    this.letGo();
    if (this.left || this.signal.aborted) return this.return();
    if (!this.follower) {
      this.signal.addEventListener('abort', this);
      this.follower = this.followers.join(this.view, this.reflection, this);
    }
    return new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
      this.wake();
    });
  }

  async return(): Promise<IteratorResult<Settlement>> {
    this.handleEvent();
    return DONE;
  }

  handleEvent(): void {
    if (this.left) return;
    this.left = true;
    this.letGo();
    this.signal.removeEventListener('abort', this);
    if (this.follower) this.followers.leave(this.follower, this);
    this.resolve?.(DONE);
  }

  wake(): void {
    const { follower, resolve } = this;
    if (!follower || !resolve) return;
    const { latest, ended } = follower;
    if (ended) {
      if (ended.error) this.reject?.(ended.error);
      this.handleEvent();
    } else if (latest && latest.settlement !== this.seen && (this.seen || this.isNewEnough(follower.age))) {
      if (!this.seen) follower.newcomers.delete(this);
      latest.loan.retain();
      this.held = latest;
      this.seen = latest.settlement;
      this.resolve = this.reject = undefined;
      resolve({ done: false, value: latest.settlement });
    }
  }

  private isNewEnough({ version, wave }: Age): boolean {
    return version >= this.since.version && wave >= this.since.wave;
  }

  private letGo(): void {
    this.held?.loan.release();
    this.held = undefined;
  }
}

/** One follower for each view that has readers in this process. */
export class Followers {
  private readonly byView = new Map<string, Follower>();
  private readonly following = new Set<Promise<void>>();

  constructor(private readonly stage: Stage) {}

  async follow(canvasId: string, viewing: Viewing, signal: AbortSignal): Promise<AsyncIterable<Settlement>> {
    const reflection = await this.stage.mirror.read(canvasId);
    return new Reader(this, mustReadViewing(reflection.graph, canvasId, viewing), reflection, signal);
  }

  join(view: View, reflection: Reflection, listener: Listener): Follower {
    const key = JSON.stringify(view);
    const known = this.byView.get(key);
    const follower = known && !known.ended ? known : new Follower(this.stage, view, reflection);
    follower.listeners.add(listener);
    follower.newcomers.add(listener);
    if (follower === known) follower.welcome(reflection);
    else {
      this.byView.set(key, follower);
      const following: Promise<void> = follower.follow().then(() => void this.following.delete(following));
      this.following.add(following);
    }
    return follower;
  }

  leave(follower: Follower, listener: Listener): void {
    follower.listeners.delete(listener);
    follower.newcomers.delete(listener);
    if (follower.listeners.size > 0) return;
    follower.end();
    const key = JSON.stringify(follower.view);
    if (this.byView.get(key) === follower) this.byView.delete(key);
  }

  async lose(canvasId: string, frameId: string): Promise<void> {
    const followers = [...this.byView.values()].filter(({ view }) => view.canvasId === canvasId);
    if (followers.length === 0) return;
    const reflection = await this.stage.mirror.read(canvasId);
    for (const follower of followers) follower.lose(frameId, reflection);
  }

  async close(): Promise<void> {
    for (const follower of this.byView.values()) follower.end();
    await Promise.all(this.following);
  }
}
