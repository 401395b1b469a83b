import { type NodeDocument, nameKey } from '../../canvas/node.js';
import { writeFrame } from '../../frames/frame-rows.js';
import { type Difference, type Frame, MissingFile, RunFailure } from '../../frames/frames.js';
import { filesOf } from '../../frames/parts/files.js';
import type { InTurn, LightRun, Parent, Product, Run } from '../../kinds/kind.js';
import type { CanvasTransaction } from '../../sync/transaction.js';
import type { EngineDependencies } from '../dependencies.js';
import { definitionOf } from '../graph/cell.js';
import type { Lease, Outcome } from '../graph/lease.js';
import { type Question, referenceKey } from '../graph/verify.js';
import { sha256 } from '../requests/spec.js';
import { getKeptOutcome } from '../upgrade/recheck.js';

const MOST_ERROR_CHARACTERS = 8000;

/** A parent's file has gone, so the parent must run first. */
export class LostFrame extends Error {
  constructor(readonly frame: Frame) {
    super(`The file of dataframe ${frame.id} is missing.`);
  }
}

export interface Execution {
  readonly outcome: Outcome;
  /** The JSON that the outcome's `outputId` stands for. */
  readonly output?: string;
  readonly light?: Product['light'];
}

export interface Job {
  readonly canvasId: string;
  readonly node: NodeDocument;
  readonly lease: Lease;
  readonly epoch?: string;
  readonly fleeting?: boolean;
  readonly signal: AbortSignal;
  print(text: string): void;
}

/** A time limit that starts again after each untimed piece of work. */
function timeLimit(ms: number): { signal: AbortSignal; untimed<T>(work: () => Promise<T>): Promise<T>; end(): void } {
  const controller = new AbortController();
  const message = `This node ran past the limit of ${ms / 1000} s. Make it do less, or raise MILLPOND_RUN_TIMEOUT_SECONDS.`;
  const start = (): NodeJS.Timeout => setTimeout(() => controller.abort(new RunFailure('TIMEOUT', message)), ms);
  let timer = start();
  return {
    signal: controller.signal,
    async untimed(work) {
      clearTimeout(timer);
      try {
        return await work();
      } finally {
        timer = start();
      }
    },
    end: () => clearTimeout(timer),
  };
}

function parentsOf({ cell, inputs }: Lease): Map<string, Parent> {
  const byKey = new Map(inputs.map((input) => [input.key, input]));
  const parents = new Map<string, Parent>();
  for (const reference of cell.spec.analysis.references) {
    const input = byKey.get(referenceKey(reference.name));
    if (!input?.parent) continue;
    const { name, frame } = input;
    if (!frame && input.parent.spec.kind === 'PYTHON') {
      throw new RunFailure(
        'EXECUTION',
        `"${name}" is a figure, which has no rows. Read the node that it reads instead.`,
      );
    }
    parents.set(nameKey(name), frame ? { name, frame } : { name, value: input.parent.spec.input });
  }
  return parents;
}

/** The frames that the last result was made from, if it was made by this code from the same inputs' values. */
function basisOf({ cell, inputs }: Lease): Run['basis'] {
  const { trace, forced, spec } = cell;
  if (!trace || trace.error || forced || trace.definition !== definitionOf(cell)) return undefined;
  const basis = new Map<string, Frame>();
  for (const { name } of spec.analysis.references) {
    const [read, input] = [trace.reads, inputs].map((all) => all.find(({ key }) => key === referenceKey(name)));
    if (read?.frame) basis.set(nameKey(name), read.frame);
    else if (read?.fingerprint !== input?.fingerprint) return undefined;
  }
  return basis;
}

async function keep(
  { frames }: EngineDependencies,
  { cell }: Lease,
  product: Product,
  signal: AbortSignal,
): Promise<Execution> {
  const { touched, how, notices = [] } = product;
  const account = { touched, how };
  const blank = { frame: null, outputId: null, outputBytes: 0, replaces: null, notices };
  if ('output' in product) {
    const output = JSON.stringify(product.output);
    return {
      output,
      outcome: { ...account, value: { ...blank, outputId: sha256(output), outputBytes: output.length } },
    };
  }
  const previous = cell.value?.frame ?? null;
  const frame = 'frame' in product ? product.frame : await frames.save(product.table, previous, true, signal);
  // A kind compares a view with the last result, but need not compare any other frame that it gives.
  const compared = 'table' in product || frame.view;
  const replaces = compared && previous && previous.id !== frame.id ? previous.digest : null;
  return { outcome: { ...account, value: { ...blank, frame, replaces } }, light: product.light };
}

function toFailure({ log }: EngineDependencies, job: Job, error: unknown): RunFailure {
  if (error instanceof RunFailure) return error;
  if (error instanceof MissingFile) {
    const lost = job.lease.inputs.find(
      ({ frame }) => frame && filesOf(frame).some(({ key }) => key === error.key),
    )?.frame;
    if (lost) throw new LostFrame(lost);
    return new RunFailure(
      'EXECUTION',
      'The file that this node reads is missing from the store. Upload it again.',
      true,
    );
  }
  const id = crypto.randomUUID();
  log.error({ err: error, id, canvasId: job.canvasId, nodeId: job.node.id }, 'a node could not be run');
  return new RunFailure('EXECUTION', `The server could not run this node. Its log has the cause under ${id}.`, true);
}

function runOf({ canvasId, node, lease, signal }: Job): LightRun {
  const { spec, value } = lease.cell;
  return { canvasId, node, analysis: spec.analysis, parents: parentsOf(lease), previous: value?.frame ?? null, signal };
}

/** Null unless the node's kind has a light way, and that gives a result. `runCode` puts any failure in words. */
export async function runLightly(
  dependencies: EngineDependencies,
  job: Job,
  inTurn: InTurn,
): Promise<Execution | null> {
  const { node, lease, signal } = job;
  try {
    const product = node.kind !== 'INPUT' && (await dependencies.kinds[node.kind].runLightly?.(runOf(job), inTurn));
    return product ? await keep(dependencies, lease, product, signal) : null;
  } catch {
    return null;
  }
}

/** Runs a node's code and stores its file. Throws LostFrame, or the reason of the job's signal. */
export async function runCode(dependencies: EngineDependencies, job: Job): Promise<Execution> {
  const { node, lease, print } = job;
  if (node.kind === 'INPUT') throw new Error('An input never runs.');
  const limit = timeLimit(dependencies.settings.runTimeoutMs);
  const signal = AbortSignal.any([job.signal, limit.signal]);
  try {
    const scratch = dependencies.frames.reserve();
    try {
      const product = await dependencies.kinds[node.kind].run({
        ...runOf(job),
        basis: basisOf(lease),
        epoch: job.epoch,
        fleeting: job.fleeting,
        scratch: scratch.path,
        signal,
        print,
        untimed: limit.untimed,
      });
      return await keep(dependencies, lease, product, signal);
    } finally {
      void scratch.release();
    }
  } catch (thrown) {
    job.signal.throwIfAborted();
    const failure = toFailure(dependencies, job, limit.signal.reason ?? thrown);
    const { code, message, passing } = failure;
    const brief = message.length > MOST_ERROR_CHARACTERS ? `${message.slice(0, MOST_ERROR_CHARACTERS)}…` : message;
    return { outcome: getKeptOutcome(lease.cell, failure) ?? { error: { code, message: brief }, passing } };
  } finally {
    limit.end();
  }
}

/** Writes the row for an execution's dataframe or output. */
export function writeProduct(tx: CanvasTransaction, { outcome, output }: Execution): void {
  if (!('value' in outcome)) return;
  const { frame, outputId } = outcome.value;
  if (frame) writeFrame(tx, frame);
  else {
    tx.write(
      `INSERT INTO output (canvas_id, id, json) VALUES ($1, $2, $3)
       ON CONFLICT (canvas_id, id) DO UPDATE SET unnamed_since = NULL`,
      [tx.canvas.id, outputId, output],
    );
  }
}

/** A comparison that cannot be made counts as a difference: running is always safe. */
export async function answer(
  { frames, log }: EngineDependencies,
  question: Question,
  signal: AbortSignal,
): Promise<Difference> {
  try {
    return await frames.compare(question.before, question.after, question, signal);
  } catch (err) {
    signal.throwIfAborted();
    if (!(err instanceof MissingFile)) log.warn({ err }, 'two dataframes could not be compared');
    return { columns: [] };
  }
}
