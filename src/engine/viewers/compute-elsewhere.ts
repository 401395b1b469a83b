// A server with no worker hands each fork to one, through a row of `evaluation`.
import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { noSuchCanvas } from '../../canvas/errors.js';
import type { Frame } from '../../frames/frames.js';
import { listen } from '../../sync/listener.js';
import type { Cell } from '../graph/cell.js';
import { MOST_CRASHES } from '../graph/lease.js';
import { jobIsComing, queueEvaluation } from '../running/queue.js';
import { LostFrame } from '../running/run-code.js';
import type { Runtime } from '../runtime.js';
import { basisOf, type Fork } from './fork.js';
import type { Compute } from './private-run.js';

export const ANSWER_CHANNEL = 'millpond_answer';

/** A job whose callers have all been silent for this long stops. */
const WANTED = "clock_timestamp() + interval '2 s'";
const RENEW_MS = 500;

export type Answer =
  | {
      readonly cells: readonly Cell[];
      readonly executed: readonly string[];
      /** The JSON of outputs that may be in no table yet, by id. */
      readonly outputs?: Readonly<Record<string, string>>;
    }
  | { readonly lost: Frame };

/** Joins an equal request that is in flight, or queues a job. Returns the id of the row that will hold the answer. */
function request({ db }: Runtime, fork: Fork): Promise<string> {
  return db.transaction(async (tx) => {
    const fresh = randomUUID();
    const [row] = await tx.query<{ id: string; ahead: number }>(
      `INSERT INTO evaluation (id, canvas_id, key, request, wanted_until) VALUES ($1, $2, $3, $4, ${WANTED})
       ON CONFLICT (key) DO UPDATE SET wanted_until = excluded.wanted_until
       RETURNING id, (SELECT count(*) FROM evaluation WHERE canvas_id = $2 AND key IS NOT NULL
                      AND wanted_until > now()) AS ahead`,
      [fresh, fork.canvasId, basisOf(fork), JSON.stringify(fork)],
    );
    if (row?.id === fresh) queueEvaluation(tx, fresh, row.ahead);
    return row?.id ?? fresh;
  });
}

/** The answer if there is one. Otherwise says that it is still wanted, and queues the job again if its worker vanished. */
async function look({ db, settings }: Runtime, id: string, fork: Fork, renew: boolean): Promise<Answer | null> {
  const [row] = await db.query<{ answer: string | null; attempts: number; lost: boolean }>(
    `SELECT answer, attempts, coalesce(lease_until < now(), NOT ${jobIsComing('e.id', '$2')}) AS lost
     FROM evaluation e WHERE id = $1`,
    [id, settings.leaseMs],
  );
  if (!row) throw noSuchCanvas();
  if (row.answer) return JSON.parse(row.answer) as Answer;
  if (row.lost && row.attempts >= MOST_CRASHES) {
    await db.query('UPDATE evaluation SET key = NULL WHERE id = $1', [id]);
    const message = `${MOST_CRASHES} workers in a row stopped while evaluating this node.`;
    const failed = { status: 'ERROR', error: { code: 'EXECUTION', message }, trace: null } as const;
    const cells = fork.cells.filter((cell) => cell.status === 'PENDING').map((cell) => ({ ...cell, ...failed }));
    return { cells, executed: [] };
  }
  if (!row.lost && !renew) return null;
  await db.transaction(async (tx) => {
    tx.write(
      `UPDATE evaluation SET wanted_until = ${WANTED},
         lease_until = CASE WHEN $2 AND lease_until < now() THEN NULL ELSE lease_until END WHERE id = $1`,
      [id, row.lost],
    );
    if (row.lost) queueEvaluation(tx, id, 0);
  });
  return null;
}

export function computeElsewhere(runtime: Runtime): { compute: Compute; close(): Promise<void> } {
  const answers = new EventEmitter().setMaxListeners(0);
  let listening: Promise<() => Promise<void>> | undefined;

  /** A notification that is missed costs only the wait until the next renewal. */
  function keepListening(): Promise<unknown> {
    const { db, log } = runtime;
    const channels = { [ANSWER_CHANNEL]: (id: string) => void answers.emit(id) };
    listening ??= listen({ url: db.directUrl, log, channels, onReconnect() {} });
    return listening.catch(() => {
      listening = undefined;
    });
  }

  async function untilAnswered(id: string, fork: Fork, signal: AbortSignal): Promise<Answer> {
    let wake = (): void => {};
    const onNews = (): void => wake();
    const timer = setInterval(onNews, RENEW_MS);
    answers.on(id, onNews);
    signal.addEventListener('abort', onNews);
    try {
      for (let renew = false; ; renew = true) {
        signal.throwIfAborted();
        const news = new Promise<void>((resolve) => {
          wake = resolve;
        });
        const answer = await look(runtime, id, fork, renew);
        if (answer) return answer;
        await news;
      }
    } finally {
      clearInterval(timer);
      answers.off(id, onNews);
      signal.removeEventListener('abort', onNews);
    }
  }

  return {
    async compute(fork, _loan, signal) {
      await keepListening();
      const answer = await untilAnswered(await request(runtime, fork), fork, signal);
      if ('lost' in answer) throw new LostFrame(answer.lost);
      return { ...answer, outputs: new Map(Object.entries(answer.outputs ?? {})), unstored: [], costly: false };
    },
    async close() {
      await (await listening?.catch(() => undefined))?.();
    },
  };
}
