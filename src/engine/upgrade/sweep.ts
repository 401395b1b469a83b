import { Refusal } from '../../canvas/errors.js';
import type { Runtime } from '../runtime.js';

const AT_ONCE = 20;
const RETRY_MS = 60_000;

/**
 * Rechecks the canvases that keep themselves up to date, until the function returned is called. One in MANUAL mode
 * waits until it is used.
 */
export function startRechecking({ db, graphs, log }: Runtime): () => Promise<void> {
  let stopped = false;
  let timer: NodeJS.Timeout | undefined;

  async function sweep(): Promise<void> {
    // In random order, so that processes seldom meet, and a canvas that fails holds up no other for long.
    const due = `SELECT id FROM canvas WHERE recheck AND refresh_mode <> 'MANUAL' ORDER BY random() LIMIT ${AT_ONCE}`;
    for (let rows = await db.query<{ id: string }>(due); rows.length > 0; rows = await db.query(due)) {
      for (const { id } of rows) {
        if (stopped) return;
        await graphs.recheck(id).catch((error) => {
          if (!(error instanceof Refusal && error.code === 'NOT_FOUND')) throw error;
        });
      }
    }
  }

  const attempt = (): Promise<void> =>
    sweep().catch((err) => {
      log.warn({ err }, 'could not recheck the results of an older release');
      if (stopped) return;
      timer = setTimeout(() => {
        running = attempt();
      }, RETRY_MS).unref();
    });
  let running = attempt();
  return async () => {
    stopped = true;
    clearTimeout(timer);
    await running;
  };
}
