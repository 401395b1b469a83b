// The one way in which a link's guest gets results: within the link's bounds, and with nothing said of why one failed.
import { type Bounds, lockIsGone } from '../../canvas/bounds.js';
import { noSuchNode } from '../../canvas/errors.js';
import type { NodeError, NodeErrorCode } from '../../canvas/result.js';
import type { Engine, Result, Settlement } from '../../engine/engine.js';
import { LOCK_IS_GONE, WITHHELD } from '../../engine/viewers/withhold.js';

/** What resolvers and routes read results through. For a member it is the engine itself. */
export type Reader = Pick<Engine, 'evaluate' | 'settleAll' | 'follow'>;

const FAILED = "This result could not be computed. The canvas's members can see why.";
const MESSAGES: Partial<Record<NodeErrorCode, string>> = {
  TIMEOUT: 'This result took too long to compute.',
  LIMIT_EXCEEDED: 'This result is too large to compute.',
  CANCELLED: 'The computation of this result was stopped.',
};

/** One object for each text, so that a subscriber does not hear when only the true message changes. */
const failures = new Map<string, Result>();

function failure({ code, message: real }: NodeError): Result {
  if (real === LOCK_IS_GONE.message) throw lockIsGone();
  const message = real === WITHHELD.message ? real : (MESSAGES[code] ?? FAILED);
  const result = failures.get(code + message) ?? { frame: null, outputId: null, error: { code, message } };
  failures.set(code + message, result);
  return result;
}

// Guests share these copies, and so their messages, with each other and never with a member.
const results = new WeakMap<Result, Result>();
const settlements = new WeakMap<Settlement, Settlement>();

function veilResult(result: Result): Result {
  const { frame, outputId, outputJson, error } = result;
  if (error) return failure(error);
  const veiled = results.get(result) ?? { frame, outputId, outputJson, error };
  results.set(result, veiled);
  return veiled;
}

function veil(settlement: Settlement): Settlement {
  const veiled = settlements.get(settlement) ?? {
    results: new Map([...settlement.results].map(([id, result]) => [id, veilResult(result)])),
    executed: [],
  };
  settlements.set(settlement, veiled);
  return veiled;
}

async function* veilEach(source: AsyncIterable<Settlement>): AsyncIterable<Settlement> {
  for await (const settlement of source) yield veil(settlement);
}

/** Whoever calls it has checked that the canvas is the link's. */
export function guestReader(engine: Engine, bounds: Bounds): Reader {
  return {
    async evaluate(canvasId, nodeId, inputs, signal) {
      const settlement = await engine.settle(canvasId, { nodeIds: [nodeId], inputs, bounds }, signal);
      const result = veil(settlement).results.get(nodeId);
      if (!result) throw noSuchNode(nodeId);
      return { ...result, executed: [] };
    },
    async settleAll(canvasId, viewings, signal) {
      const bounded = viewings.map((viewing) => ({ ...viewing, bounds }));
      return (await engine.settleAll(canvasId, bounded, signal)).map(veil);
    },
    follow: async (canvasId, viewing, signal) =>
      veilEach(await engine.follow(canvasId, { ...viewing, bounds }, signal)),
  };
}
