import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { argumentSchemas, mustParse } from '../../canvas/arguments.js';
import { noSuchCanvas, Refusal } from '../../canvas/errors.js';
import type { Json } from '../../canvas/json.js';
import { frameKey } from '../../frames/frames.js';
import type { Evaluation } from '../engine.js';
import { definitionOf, isSettled } from '../graph/cell.js';
import type { Graph } from '../graph/graph.js';
import { MOST_CRASHES } from '../graph/lease.js';
import { demand } from '../graph/refresh.js';
import { quoted } from '../graph/words.js';
import { loseFrame } from '../keeping/lost-frame.js';
import { mustGetCell, untilFinished } from '../requests/refreshes.js';
import { sha256 } from '../requests/spec.js';
import { jobIsComing, queueEvaluation } from '../running/queue.js';
import type { Runtime } from '../runtime.js';
import { evaluationOf, fork, type Overrides } from './private-run.js';

const FIRST_POLL_MS = 4;
const LAST_POLL_MS = 100;
/** A job whose callers have all been silent for this long stops. */
const WANTED = "clock_timestamp() + interval '2 s'";

export interface EvaluationRequest {
  readonly nodeId: string;
  readonly overrides: Overrides;
}

async function evaluateShared(
  runtime: Runtime,
  canvasId: string,
  nodeId: string,
  signal: AbortSignal,
): Promise<Evaluation> {
  const executed = new Set<string>();
  // An edit may dirty the node again between the end of a refresh and the look at its result.
  for (;;) {
    const next = await runtime.graphs.transact(canvasId, (pass) => {
      const cell = mustGetCell(pass.graph, nodeId);
      if (isSettled(cell)) return cell;
      demand(pass, pass.token, nodeId);
      return pass.token;
    });
    if (typeof next !== 'string') return evaluationOf(next, [...executed]);
    await untilFinished(runtime, canvasId, next, signal);
    const steps = await runtime.db.prisma.step.findMany({
      where: { refreshId: next, ran: true },
      orderBy: { startedAt: 'asc' },
    });
    for (const step of steps) executed.add(step.nodeId);
  }
}

function mustReadInputs(graph: Graph, inputs: Json): Overrides {
  if (typeof inputs !== 'object' || inputs === null || Array.isArray(inputs)) {
    throw new Refusal('BAD_INPUT', 'inputs must be an object, from the names of input nodes to values.');
  }
  return Object.entries(inputs).map(([name, given]) => {
    const cell = graph.named(name);
    if (cell?.spec.kind !== 'INPUT') throw new Refusal('BAD_INPUT', `This canvas has no input named ${quoted(name)}.`);
    return [cell.id, mustParse(argumentSchemas.createNode.shape.value, given, `inputs.${name}`) ?? null];
  });
}

/** Joins an equal call that is in flight, or queues a job. Returns the id of the row that will hold the answer. */
function request({ db }: Runtime, canvasId: string, key: string, what: EvaluationRequest): Promise<string> {
  return db.transaction(async (tx) => {
    const fresh = randomUUID();
    const [row] = await tx.query<{ id: string; ahead: number }>(
      `INSERT INTO evaluation (id, canvas_id, key, request, wanted_until) VALUES ($1, $2, $3, $4, ${WANTED})
       ON CONFLICT (key) DO UPDATE SET wanted_until = excluded.wanted_until
       RETURNING id, (SELECT count(*) FROM evaluation WHERE canvas_id = $2 AND key IS NOT NULL
                      AND wanted_until > now()) AS ahead`,
      [fresh, canvasId, key, JSON.stringify(what)],
    );
    if (row?.id === fresh) queueEvaluation(tx, fresh, row.ahead);
    return row?.id ?? fresh;
  });
}

/** Waits for the answer, and queues the job again if its worker vanishes. */
async function untilAnswered({ db, settings }: Runtime, id: string, signal: AbortSignal): Promise<Evaluation> {
  let renewedAt = performance.now();
  for (let pause = FIRST_POLL_MS; ; pause = Math.min(pause * 1.3, LAST_POLL_MS)) {
    await sleep(pause, undefined, { signal });
    const [row] = await db.query<{ answer: string | null; attempts: number; lost: boolean }>(
      `SELECT answer, attempts, coalesce(lease_until < now(), NOT ${jobIsComing('e.id', '$2')}) AS lost
       FROM evaluation e WHERE id = $1`,
      [id, settings.leaseMs],
    );
    if (!row) throw noSuchCanvas();
    if (row.answer) return JSON.parse(row.answer) as Evaluation;
    if (row.lost && row.attempts >= MOST_CRASHES) {
      await db.query('UPDATE evaluation SET key = NULL WHERE id = $1', [id]);
      const message = `${MOST_CRASHES} workers in a row stopped while evaluating this node.`;
      return { frame: null, outputId: null, executed: [], error: { code: 'EXECUTION', message } };
    }
    if (!row.lost && performance.now() - renewedAt < 500) continue;
    renewedAt = performance.now();
    await db.transaction(async (tx) => {
      tx.write(
        `UPDATE evaluation SET wanted_until = ${WANTED},
           lease_until = CASE WHEN $2 AND lease_until < now() THEN NULL ELSE lease_until END WHERE id = $1`,
        [id, row.lost],
      );
      if (row.lost) queueEvaluation(tx, id, 0);
    });
  }
}

async function evaluatePrivately(
  runtime: Runtime,
  canvasId: string,
  nodeId: string,
  inputs: Json,
  signal: AbortSignal,
): Promise<Evaluation> {
  const { graph, overrides } = await runtime.graphs.transact(canvasId, (pass) => {
    mustGetCell(pass.graph, nodeId);
    const overrides = mustReadInputs(pass.graph, inputs);
    return { graph: fork(pass, nodeId, overrides).graph, overrides };
  });
  const cell = graph.mustGet(nodeId);
  if (isSettled(cell)) return evaluationOf(cell, []);

  // Two calls are equal when every ancestor is, so a call made after an edit never joins one made before it.
  const ancestry = [...graph.all()].map((ancestor) => [ancestor.id, definitionOf(ancestor), ancestor.parents]);
  const key = sha256(JSON.stringify([canvasId, ancestry]));
  return untilAnswered(runtime, await request(runtime, canvasId, key, { nodeId, overrides }), signal);
}

export async function evaluate(
  runtime: Runtime,
  canvasId: string,
  nodeId: string,
  inputs: Json | undefined,
  signal: AbortSignal,
): Promise<Evaluation> {
  const attempt = (): Promise<Evaluation> =>
    inputs === undefined || inputs === null
      ? evaluateShared(runtime, canvasId, nodeId, signal)
      : evaluatePrivately(runtime, canvasId, nodeId, inputs, signal);
  const first = await attempt();
  const { frame } = first;
  if (!frame || (await runtime.frames.store.has(frameKey(frame.id)))) return first;
  await runtime.graphs.transact(canvasId, (pass, tx) => loseFrame(pass, tx, runtime.memo, frame.id));
  return attempt();
}
