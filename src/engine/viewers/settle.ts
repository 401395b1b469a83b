import { setMaxListeners } from 'node:events';
import type { Settlement, Viewing } from '../engine.js';
import { LostFrame } from '../running/run-code.js';
import type { Fork } from './fork.js';
import type { Reflection } from './mirror.js';
import { planAll } from './plan.js';
import { mustReadViewing } from './viewing.js';
import { runWave, type Stage } from './wave.js';

/** Waits for what the shared canvas is computing for the views. */
async function untilForked(
  { mirror, demand }: Stage,
  canvasId: string,
  viewings: readonly Viewing[],
  signal: AbortSignal,
): Promise<Fork[]> {
  const first = await mirror.read(canvasId);
  const { clock } = first.graph;
  let { version } = first;

  async function tryFork(reflection: Reflection): Promise<Fork[] | null> {
    const views = viewings.map((viewing) => mustReadViewing(reflection.graph, canvasId, viewing));
    const plans = planAll(reflection, views, clock);
    const forks = plans.flatMap(({ fork, wave }) => (fork && wave > clock ? fork : []));
    if (forks.length === plans.length) return forks;
    version = reflection.version;
    const unfed = plans.flatMap((planned) => planned.unfed);
    if (unfed.length > 0) await demand(canvasId, unfed);
    return null;
  }

  const forks = await tryFork(first);
  if (forks) return forks;
  for await (const reflection of mirror.changes(canvasId, version, signal)) {
    const forks = await tryFork(reflection);
    if (forks) return forks;
  }
  signal.throwIfAborted();
  throw new Error('The server is stopping.');
}

async function settleFork(stage: Stage, fork: Fork, signal: AbortSignal): Promise<Settlement> {
  const { settlement, computed, loan } = await runWave(stage, fork, signal);
  stage.keeper.offer(fork.canvasId, computed, loan, true);
  if (signal.aborted) loan.release();
  else signal.addEventListener('abort', loan.release, { once: true });
  await Promise.all(
    [...settlement.results.values()].map(async ({ frame }) => {
      if (frame && !(await stage.runtime.frames.store.holds(frame))) throw new LostFrame(frame);
    }),
  );
  return settlement;
}

/** Each viewing's nodes under its inputs, all from one state that is at least as new as the call. */
export async function settleAll(
  stage: Stage,
  canvasId: string,
  viewings: readonly Viewing[],
  signal: AbortSignal,
): Promise<Settlement[]> {
  // One request may make many calls.
  setMaxListeners(0, signal);
  const lost = new Set<string>();
  for (;;) {
    const forks = await untilForked(stage, canvasId, viewings, signal);
    try {
      return await Promise.all(forks.map((fork) => settleFork(stage, fork, signal)));
    } catch (error) {
      if (!(error instanceof LostFrame) || lost.has(error.frame.id)) throw error;
      lost.add(error.frame.id);
      await stage.lose(canvasId, error.frame.id);
    }
  }
}
