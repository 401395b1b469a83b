import type { CanvasState } from '../../client/index.js';

type Results = CanvasState['results'];

/** The nodes that the engine's latest burst of work has reached. A burst begins with a change while nothing is awaited. */
export function extendWave(wave: ReadonlySet<string>, before: Results, after: Results): ReadonlySet<string> {
  const goesOn = [...before.values()].some(({ refreshIds }) => refreshIds.length > 0);
  const reached = [...after].flatMap(([id, result]) => (result === before.get(id) ? [] : id));
  return new Set(goesOn ? [...wave, ...reached] : reached);
}
