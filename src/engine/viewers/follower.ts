import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Refusal } from '../../canvas/errors.js';
import { type Cell, heldBy } from '../graph/cell.js';
import { LostFrame } from '../running/run-code.js';
import { basisOf, type Fork, isOutdated } from './fork.js';
import type { Reflection } from './mirror.js';
import { plan } from './plan.js';
import type { View } from './viewing.js';
import { runWave, type Stage, type Wave } from './wave.js';

const RETRY_MS = 500;

const progressOf = (cell: Cell | undefined): unknown => cell && [heldBy(cell.value), cell.trace?.error];

/** Hears of each new wave, and of the follower's end. */
export interface Listener {
  wake(): void;
}

/** How new a state is: the version of the canvas from which it was taken, and the shared wave of its data. */
export interface Age {
  readonly version: number;
  readonly wave: number;
}

/**
 * Keeps one view up to date, for all its readers. A wave finishes on the state that it began with, unless code that it
 * runs is edited, and the next takes all that came meanwhile.
 */
export class Follower {
  /** A new object only when some result differs. */
  latest: Wave | undefined;
  /** Of the newest state that `latest` answers for. */
  age: Age = { version: -1, wave: 0 };
  /** Set at the end. With no error, nothing went wrong. */
  ended: { readonly error?: unknown } | undefined;
  readonly listeners = new Set<Listener>();
  /** Those that also wait for `age`. */
  readonly newcomers = new Set<Listener>();

  private readonly life = new AbortController();
  private last: Wave | undefined;
  /** Of the last wave. Unset when it must be done again. */
  private basis: string | undefined;
  private floor: number;
  /** In MANUAL mode, how far the view's nodes had got on the shared canvas at the last wave. */
  private shown: string | undefined;
  private lost = false;
  private demanding = false;
  private running: { readonly fork: Fork; readonly stop: AbortController } | undefined;
  private activation: 'none' | 'asked' | 'done' = 'none';

  constructor(
    private readonly stage: Stage,
    readonly view: View,
    private reflection: Reflection,
  ) {
    this.floor = reflection.graph.clock;
    setMaxListeners(0, this.life.signal);
  }

  /** Resolves at the end. */
  async follow(): Promise<void> {
    const { mirror, runtime } = this.stage;
    const { canvasId } = this.view;
    const { signal } = this.life;
    for (let fresh = true; !signal.aborted; fresh = false) {
      try {
        if (!fresh) this.reflection = await mirror.read(canvasId);
        this.look();
        for await (this.reflection of mirror.changes(canvasId, this.reflection.version, signal)) this.look();
        this.end();
      } catch (err) {
        if (err instanceof Refusal) return this.end(err);
        runtime.log.warn({ err, canvasId }, 'could not read a canvas for its viewers');
        await sleep(RETRY_MS);
      }
    }
  }

  /** A reader has come. A failure that may have passed is not simply handed on to it. */
  welcome(reflection: Reflection): void {
    this.reflection = reflection;
    const { executed = [], cells = [] } = this.last?.computed ?? {};
    if (cells.some(({ id, error, trace }) => error && !trace && executed.includes(id))) this.basis = undefined;
    if (reflection.version > this.age.version || !this.basis) this.look();
  }

  /** `reflection` is from after the loss was recorded. */
  lose(frameId: string, reflection: Reflection): void {
    const held = [...(this.last?.cells.values() ?? [])].map((cell) => cell.value?.frame);
    const shown = [...(this.last?.settlement.results.values() ?? [])].map((result) => result.frame);
    if (![...held, ...shown].some((frame) => frame?.id === frameId)) return;
    this.reflection = reflection;
    this.basis = undefined;
    this.lost = true;
    this.running?.stop.abort();
    this.look();
  }

  end(error?: unknown): void {
    if (this.ended) return;
    this.ended = { error };
    this.life.abort();
    this.running?.stop.abort();
    this.last?.loan.release();
    this.latest?.loan.release();
    for (const listener of this.listeners) listener.wake();
  }

  private look(): void {
    const { reflection, running, last } = this;
    if (this.ended) return;
    if (reflection.mode === 'LAZY' && this.activation === 'none') void this.activate();
    if (running) {
      if (isOutdated(running.fork, reflection.graph)) running.stop.abort();
      return;
    }
    const { view, floor: before } = this;
    const { fork, wave, floor, neglected, unfed } = plan(reflection, view, before, this.lost ? undefined : last?.cells);
    const { version, mode, graph } = reflection;
    // In MANUAL mode an edit runs nothing, for viewers too. They keep their state until someone runs one of their nodes.
    const shown = mode === 'MANUAL' ? JSON.stringify(view.nodeIds.map((id) => progressOf(graph.get(id)))) : undefined;
    if (neglected && shown && shown === this.shown && this.basis && this.newcomers.size === 0) return;
    if (neglected && this.activation === 'asked') return;
    if (unfed.length > 0 && !this.demanding) void this.demand(unfed);
    if (!fork || (!last && wave <= before)) return;
    const basis = basisOf(fork);
    this.floor = floor;
    this.shown = shown;
    if (basis === this.basis) this.confirm({ version, wave });
    else void this.run(fork, basis, { version, wave });
  }

  private async demand(nodeIds: readonly string[]): Promise<void> {
    const { stage, view } = this;
    this.demanding = true;
    try {
      await stage.demand(view.canvasId, nodeIds);
      this.reflection = await stage.mirror.read(view.canvasId);
    } catch (error) {
      await this.recover(error);
    }
    this.demanding = false;
    this.look();
  }

  private async activate(): Promise<void> {
    const { canvasId, nodeIds } = this.view;
    this.activation = 'asked';
    // A watch that could not be written is written when the others are renewed.
    await Promise.allSettled(nodeIds.map((id) => this.stage.activate(canvasId, id, this.life.signal)));
    this.reflection = await this.stage.mirror.read(canvasId).catch(() => this.reflection);
    this.activation = 'done';
    this.look();
  }

  private async run(fork: Fork, basis: string, age: Age): Promise<void> {
    const { stage } = this;
    const stop = new AbortController();
    this.running = { fork, stop };
    try {
      const wave = await runWave(stage, fork, stop.signal, this.last);
      if (stop.signal.aborted) wave.loan.release();
      else this.publish(wave, basis, age);
    } catch (error) {
      if (!stop.signal.aborted) await this.recover(error);
    }
    this.running = undefined;
    this.look();
  }

  private async recover(error: unknown): Promise<void> {
    const { stage } = this;
    const { canvasId } = this.view;
    try {
      if (!(error instanceof LostFrame)) throw error;
      await stage.lose(canvasId, error.frame.id);
      this.reflection = await stage.mirror.read(canvasId);
      this.basis = undefined;
    } catch (err) {
      if (err instanceof Refusal) return this.end(err);
      stage.runtime.log.warn({ err, canvasId }, 'could not compute for viewers');
      await sleep(RETRY_MS);
    }
  }

  private publish(wave: Wave, basis: string, age: Age): void {
    this.stage.keeper.offer(this.view.canvasId, wave.computed, wave.loan, false);
    this.last?.loan.release();
    this.last = wave;
    this.basis = basis;
    this.lost = false;

    const shown = this.latest?.settlement.results;
    const { results } = wave.settlement;
    if (shown?.size !== results.size || [...results].some(([id, result]) => shown.get(id) !== result)) {
      wave.loan.retain();
      this.latest?.loan.release();
      this.latest = wave;
      this.age = age;
      for (const listener of this.listeners) listener.wake();
    } else this.confirm(age);
  }

  private confirm(age: Age): void {
    this.age = age;
    for (const listener of this.newcomers) listener.wake();
  }
}
