import { LRUCache } from 'lru-cache';
import type { Analysis, Reference } from '../../canvas/analysis.js';
import type { JsonObject } from '../../canvas/json.js';
import { nameKey } from '../../canvas/node.js';
import { type Frame, type Frames, RunFailure } from '../../frames/frames.js';
import type { Kind, KindServices, Run } from '../kind.js';
import { checkColumns } from './check-columns.js';
import { inlineData, loadRows, type Rows } from './data.js';
import { fieldsRead } from './fields.js';
import { groupRows } from './grouping/group-rows.js';
import { BadSpec, findSources, MAX_ROWS, mustBeSelfContained, parseSpec, renameSource } from './spec.js';
import { VegaOverrun, VegaProcesses } from './vega-processes.js';

function analyseChart(code: string): Analysis {
  let references: Reference[] = [];
  try {
    const spec = parseSpec(code);
    const columns = fieldsRead(spec);
    const names = new Map(findSources(spec).map(({ name }) => [nameKey(name), name]));
    references = [...names.values()].map((name) => ({ name, as: 'table', columns }));
    mustBeSelfContained(spec);
    return { references, volatile: false, ordered: true };
  } catch (error) {
    if (!(error instanceof BadSpec)) throw error;
    return { references, volatile: false, ordered: true, problem: error.message };
  }
}

function mustGetTable(run: Run, name: string): { name: string; frame: Frame } {
  const parent = run.parents.get(nameKey(name));
  if (parent && 'frame' in parent) return parent;
  throw new RunFailure('MISSING_INPUT', `No table is named "${name}".`);
}

async function loadParents(frames: Frames, sql: Kind, run: Run, spec: JsonObject) {
  const { references } = run.analysis;
  const large = references.map(({ name }) => mustGetTable(run, name)).find(({ frame }) => frame.rowCount > MAX_ROWS);
  if (large) {
    // A chart that reads a second node is declined.
    const { how, ...groups } = await groupRows(frames, sql, run, spec, large);
    return { tables: new Map([[nameKey(large.name), groups]]), how };
  }
  const tables = new Map<string, Rows>();
  for (const { name, columns } of references) {
    tables.set(nameKey(name), await loadRows(frames, mustGetTable(run, name).frame, columns));
    run.signal.throwIfAborted();
  }
  return { tables, how: undefined };
}

/** `sql` groups the rows of a large parent. */
export function chartKind({ frames }: KindServices, sql: Kind): Kind {
  const vega = new VegaProcesses();
  // Validity depends on the code alone, so new data for a known chart does not wait for Vega.
  const warningsByCode = new LRUCache<string, string[]>({
    maxSize: 4_000_000,
    sizeCalculation: (_warnings, code) => code.length,
  });

  return {
    analyse: async (node) => analyseChart(node.code ?? ''),

    async rename(code, from, to) {
      try {
        return renameSource(code, from, to);
      } catch (error) {
        if (error instanceof BadSpec) return code;
        throw error;
      }
    },

    async run(run) {
      const code = run.node.code ?? '';
      try {
        const spec = parseSpec(code);
        const notices = warningsByCode.get(code) ?? (await vega.check(spec, run.signal));
        warningsByCode.set(code, notices);
        checkColumns(spec, (name) => mustGetTable(run, name).frame.columns.map((column) => column.name));
        const { tables, how } = await loadParents(frames, sql, run, spec);
        const ofData = inlineData(spec, tables);
        return { output: spec, notices: [...notices, ...ofData], how };
      } catch (error) {
        if (error instanceof BadSpec) throw new RunFailure('EXECUTION', error.message);
        if (error instanceof VegaOverrun) throw new RunFailure('LIMIT_EXCEEDED', error.message);
        throw error;
      }
    },

    close: async () => vega.close(),
  };
}
