import { Cron } from 'croner';
import { Refusal } from '../../canvas/errors.js';
import { refreshCanvas } from '../graph/refresh.js';
import type { Runtime } from '../runtime.js';

const MOST_CHARACTERS = 200;

/** Refuses an expression or a time zone that cannot be read, and an expression that never comes due. */
export function nextFiring(cron: string, timeZone: string, after: Date): Date {
  if (cron.length > MOST_CHARACTERS) {
    throw new Refusal('LIMIT_EXCEEDED', `A cron expression may have at most ${MOST_CHARACTERS} characters.`);
  }
  try {
    new Intl.DateTimeFormat('en', { timeZone });
  } catch {
    throw new Refusal('BAD_INPUT', `"${timeZone.slice(0, 100)}" is no time zone. Use a name such as Europe/Paris.`);
  }
  let next: Date | null;
  try {
    // The library would take a text with a colon for a single date.
    if (cron.includes(':')) throw new Error('it holds a colon');
    next = new Cron(cron, { timezone: timeZone }).nextRun(after);
  } catch (error) {
    const cause = (error as Error).message;
    throw new Refusal(
      'BAD_INPUT',
      `"${cron}" is no cron expression (${cause}). Use five fields, such as "0 6 * * 1-5".`,
    );
  }
  if (!next) throw new Refusal('BAD_INPUT', `"${cron}" never comes due.`);
  return next;
}

function fire({ graphs }: Runtime, canvasId: string): Promise<void> {
  return graphs.transact(canvasId, async (pass, tx) => {
    // Read again under the lock: of all the servers that saw it due, only the first still finds it so.
    const [due] = await tx.query<{ cron: string; time_zone: string; now: Date; busy: boolean }>(
      `SELECT cron, time_zone, now(), EXISTS (
         SELECT FROM refresh WHERE canvas_id = $1 AND trigger = 'SCHEDULE' AND status = 'RUNNING') AS busy
       FROM schedule WHERE canvas_id = $1 AND next_at <= now()`,
      [canvasId],
    );
    if (!due) return;
    try {
      const next = nextFiring(due.cron, due.time_zone, due.now);
      tx.write('UPDATE schedule SET next_at = $2 WHERE canvas_id = $1', [canvasId, next]);
    } catch {
      // An expression that names years has a last time.
      tx.write('DELETE FROM schedule WHERE canvas_id = $1', [canvasId]);
    }
    if (due.busy) return;
    refreshCanvas(pass, pass.token, 'SCHEDULE', false);
  });
}

/** Times missed while no server ran make one refresh. A time that finds the last refresh running is skipped. */
export async function fireSchedules(runtime: Runtime): Promise<void> {
  const due = await runtime.db.query<{ canvas_id: string }>('SELECT canvas_id FROM schedule WHERE next_at <= now()');
  for (const { canvas_id: canvasId } of due) {
    await fire(runtime, canvasId).catch((err) => runtime.log.warn({ err, canvasId }, 'could not fire a schedule'));
  }
}
