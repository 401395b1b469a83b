import { LRUCache } from 'lru-cache';
import { noSuchNode, Refusal } from '../canvas/errors.js';
import type { NodeDocument } from '../canvas/node.js';
import { RunFailure } from '../frames/frames.js';
import type { WithOne } from '../sync/transaction.js';
import { checkRows, type Given } from './check.js';
import { foldTable, type TableParts } from './fold.js';
import { getNode, getStoredLayout, type TableId } from './head.js';
import { isSameLayout, type Layout, readLayout } from './layout.js';
import { type Feed, findKeys, type Outcome, WriteLog, type WriteResult } from './log.js';

/** An attempt is lost only to an edit of the columns that overtakes it. */
const MOST_ATTEMPTS = 4;
const IDEMPOTENCY_KEY = /^[^\p{Cc}\p{Cs}]{1,255}$/u;

/** What the API asks of TABLE nodes. Callers' rights are checked before. */
export interface Tables {
  /** Resolves once the rows are durable. Refuses with TooBusy while the table's log is full. */
  write(table: TableId, given: Given, idempotencyKey: string | null, signal?: AbortSignal): Promise<WriteResult>;
  /** Refuses unless the node is a TABLE that takes writes. */
  mustGetLayout(table: TableId): Promise<Layout>;
}

interface Known {
  readonly code: NodeDocument['code'];
  readonly layout: Layout;
  readonly json: string;
}

export function createTables(parts: TableParts & { readonly withOne: WithOne; readonly feed: Feed }): Tables {
  const { db, frames } = parts;
  const log = new WriteLog(parts.withOne, parts.feed);
  /** Only a guess, which each commit checks. */
  const known = new LRUCache<string, Known>({ max: 1000 });
  const nameOf = ({ canvasId, nodeId }: TableId): string => JSON.stringify([canvasId, nodeId]);

  /** Also gives the stored rows the node's layout, if its run has not done so yet. */
  async function lookUp(table: TableId): Promise<Known> {
    known.delete(nameOf(table));
    const [node, stored] = await Promise.all([getNode(db, table), getStoredLayout(db, table)]);
    if (!node) throw noSuchNode(table.nodeId);
    if (node.kind !== 'TABLE') {
      throw new Refusal('BAD_INPUT', `${node.name} is of kind ${node.kind}. Rows can be written only to a TABLE node.`);
    }
    const closed = (cause: string): Refusal =>
      new Refusal('CONFLICT', `${node.name} takes no rows until its list of columns is mended. ${cause}`);
    const reading = await readLayout(frames, node.code);
    if ('problem' in reading) throw closed(reading.problem);
    const { layout } = reading;
    if (!stored || !isSameLayout(stored, layout)) {
      await foldTable(parts, table, { layout }).catch((error) => {
        throw error instanceof RunFailure && !error.passing ? closed(error.message) : error;
      });
    }
    const found = { code: node.code, layout, json: JSON.stringify(layout) };
    known.set(nameOf(table), found);
    return found;
  }

  // Writers that find a table unknown at the same moment must not each convert its rows.
  const lookUps = new Map<string, Promise<Known>>();
  function learn(table: TableId): Promise<Known> {
    if (table.nodeId.includes('\0')) return Promise.reject(noSuchNode(table.nodeId));
    const name = nameOf(table);
    const next = (lookUps.get(name) ?? Promise.resolve()).catch(() => {}).then(() => lookUp(table));
    lookUps.set(name, next);
    return next.finally(() => lookUps.get(name) === next && lookUps.delete(name));
  }

  const write: Tables['write'] = async (table, given, idempotencyKey, signal) => {
    async function attempt({ code, layout, json }: Known): Promise<Outcome> {
      const rows = await checkRows(frames, layout, given, signal);
      return log.commit(table, { rows, idempotencyKey, code, layout: json });
    }
    const guess = 'rows' in given && known.get(nameOf(table));
    let outcome: Outcome = 'outdated';
    if (guess) {
      // Rows that do not fit may be right for columns that have been edited since.
      outcome = await attempt(guess).catch((error) => {
        if (error instanceof Refusal && error.code === 'BAD_INPUT') return 'outdated';
        throw error;
      });
    }
    for (let attempts = 0; outcome === 'outdated'; attempts++) {
      if (attempts === MOST_ATTEMPTS) {
        throw new Refusal('CONFLICT', "The table's columns are being edited. Nothing was written; try again.");
      }
      outcome = await attempt(await learn(table));
    }
    return outcome;
  };

  return {
    mustGetLayout: async (table) => (await learn(table)).layout,

    async write(table, given, key, signal) {
      if (key !== null && !IDEMPOTENCY_KEY.test(key)) {
        throw new Refusal('BAD_INPUT', 'An idempotency key is one line of 1 to 255 characters.');
      }
      try {
        return await log.admit(() => write(table, given, key, signal));
      } catch (error) {
        // A write that went in must not be told on its retry that it failed, whatever has changed since.
        const mayRepeat = key !== null && error instanceof Refusal && ['BAD_INPUT', 'CONFLICT'].includes(error.code);
        const version = mayRepeat ? (await findKeys(db, table, [key])).get(key) : undefined;
        if (version === undefined) throw error;
        return { version, repeated: true };
      }
    },
  };
}
