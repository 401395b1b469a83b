// Gets the results that root fields read: once for a query, and again and again for a subscription.
import { createHash } from 'node:crypto';
import DataLoader from 'dataloader';
import { Refusal } from '../../canvas/errors.js';
import type { Json } from '../../canvas/json.js';
import type { Result, Settlement } from '../../engine/engine.js';
import type { Context } from '../context.js';
import type { OperationContext } from '../operation-context.js';
import type { Read, Reading } from './reading.js';

export interface Question {
  readonly canvasId: string;
  /** By the inputs' true names. */
  readonly inputs: Json | undefined;
  readonly reading: Reading;
}

/** A field may have inputs of its own, and so runs of its own. It also pays for its arguments, which a variable may repeat. */
const SETTLE_COST = 1000;

const batches = new WeakMap<Context, DataLoader<Question, Result | undefined>>();

/** The root fields of a query all start in one turn, so one batch has them all, and they read one state. */
function settle(context: Context, question: Question): Promise<Result | undefined> {
  const batch =
    batches.get(context) ??
    new DataLoader<Question, Result | undefined>(async (questions) => {
      const keys = questions.map(({ inputs }) => JSON.stringify(inputs));
      const distinct = [...new Set(keys)];
      const viewings = distinct.map((key) => {
        const same = questions.filter((_, index) => keys[index] === key);
        return { inputs: same[0]?.inputs, nodeIds: [...new Set(same.map(({ reading }) => reading.table.node.id))] };
      });
      const reader = await context.reader(question.canvasId);
      const settled = await reader.settleAll(question.canvasId, viewings, context.signal);
      return questions.map(({ reading }, index) =>
        settled[distinct.indexOf(keys[index] as string)]?.results.get(reading.table.node.id),
      );
    });
  batches.set(context, batch);
  return batch.load(question);
}

function read(
  { services, signal }: Context,
  { canvasId, reading }: Question,
  result: Result | undefined,
): Promise<Read> {
  const frame = reading.mustGetFrame(result);
  return services.engine.reading(canvasId, frame, () => reading.read(services.frames.answer(frame), signal));
}

export async function answerOnce(context: OperationContext, question: Question): Promise<Read> {
  const { meter } = context;
  meter.spend(SETTLE_COST + Math.ceil(JSON.stringify([question.inputs, question.reading.query]).length / 4));
  if (meter.refusal) throw meter.refusal;
  const result = await settle(context, question);
  meter.spend(question.reading.costOf(question.reading.mustGetFrame(result)));
  // In a later turn, when all the fields have paid, so that none starts work for a query that is over the limit.
  await new Promise(setImmediate);
  if (meter.refusal) throw meter.refusal;
  return read(context, question, result);
}

/** A refusal is an event too, since the node may be mended. */
async function* changes(
  context: Context,
  question: Question,
  settlements: AsyncIterable<Settlement>,
): AsyncGenerator<Read | Refusal> {
  const { id, name } = question.reading.table.node;
  let last: string | undefined;
  for await (const { results } of settlements) {
    if (!results.has(id)) throw new Refusal('NOT_FOUND', `"${name}" was deleted.`);
    let event: Read | Refusal;
    try {
      event = await read(context, question, results.get(id));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      event = error;
    }
    const digest = createHash('sha256')
      .update(event instanceof Refusal ? event.message : JSON.stringify(event))
      .digest('base64');
    if (digest !== last) yield event;
    last = digest;
  }
}

/** The answer now, and again whenever it differs. */
export async function answerAlways(context: Context, question: Question): Promise<AsyncIterable<Read | Refusal>> {
  const { canvasId, inputs, reading } = question;
  const viewing = { nodeIds: [reading.table.node.id], inputs };
  const reader = await context.reader(canvasId);
  const settlements = await reader.follow(canvasId, viewing, context.signal);
  return context.readerStream(canvasId, () => changes(context, question, settlements));
}
