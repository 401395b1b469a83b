import { constants } from 'node:os';
import { nameKey } from '../../canvas/node.js';
import type { Column } from '../../canvas/result.js';
import { RunFailure, type Table } from '../../frames/frames.js';
import { memoryFailure } from '../../frames/shortage.js';
import { withFiles } from '../../frames/store/with-files.js';
import { VegaProcesses } from '../chart/vega-processes.js';
import type { Kind, KindServices, Product, Run } from '../kind.js';
import type { assemble } from './assemble.js';
import { exchange, type Outcome } from './exchange.js';
import { readFigure } from './figure.js';
import { Pool } from './pool.js';
import type { Result } from './protocol.js';
import { analysePython, type PythonAnalysis, renameInPython } from './references.js';
import { hasVariant, typeInPython } from './variants.js';

/** Longer code is parsed in a child process, where it cannot hold up the API. */
const PARSED_IN_PLACE = 8000;

const LIMITS = {
  threads: 'The code started more threads than one run may have.',
  files: 'The code made more files than one run may have.',
  processes: 'A Python node cannot start processes. Use threads instead.',
};

function toFailure({ said, ending }: Outcome, run: Run, memoryMb: number): RunFailure {
  const failure = said && 'failure' in said ? said.failure : undefined;
  const limit = ending.overrun ?? failure?.limit;
  if (limit) {
    const { message } = limit === 'memory' ? memoryFailure(memoryMb) : { message: LIMITS[limit] };
    return new RunFailure('LIMIT_EXCEEDED', failure ? `${message}\n${failure.message}` : message);
  }
  if (!failure) {
    const signal = Object.entries(constants.signals).find(([, number]) => -number === ending.status)?.[0];
    const how = signal ?? (ending.status === null ? 'its sandbox ended' : `exit code ${ending.status}`);
    return new RunFailure('EXECUTION', `Python stopped before the code gave a result (${how}).`, true);
  }
  const key = nameKey(failure.name ?? '');
  const isMissing = !run.parents.has(key) && run.analysis.references.some(({ name }) => nameKey(name) === key);
  if (!isMissing) return new RunFailure('EXECUTION', failure.message);
  return new RunFailure('MISSING_INPUT', `No node or variable is named "${failure.name}".\n${failure.message}`);
}

/** A type's name goes into trusted SQL, so it comes from a fixed list or a parent's header, never from the run. */
function typeOf(run: Run, hint: Result['types'][number] | undefined, inFile: Column): string {
  if (!hint || typeof hint === 'string') return hint ?? inFile.type;
  const parent = run.parents.get(nameKey(hint.parent));
  const columns = parent && 'frame' in parent ? parent.frame.columns : [];
  return typeInPython(columns.find((column) => column.name === hint.column) ?? inFile);
}

function variantNotices(run: Run, asked: ReadonlySet<string>): string[] {
  return [...asked].flatMap((key) => {
    const parent = run.parents.get(key);
    const names = parent && 'frame' in parent ? parent.frame.columns.filter(hasVariant).map(({ name }) => name) : [];
    return names.length
      ? `Python has no VARIANT, so it reads "${names.join('", "')}" of "${parent?.name}" as JSON.`
      : [];
  });
}

export function pythonKind(services: KindServices): Kind {
  const { frames, settings } = services;
  const pool = new Pool(services);
  const vega = new VegaProcesses();

  async function analyse(code: string): Promise<PythonAnalysis> {
    if (code.length <= PARSED_IN_PLACE) return analysePython(code);
    try {
      return await frames.parseTask<typeof analysePython>('kinds/python/references.js#analysePython', code);
    } catch (error) {
      if (!(error instanceof RunFailure)) throw error;
      const problem = 'The code is too long or too tangled to read. Split it over several nodes.';
      return { references: [], variables: [], volatile: false, ordered: true, problem };
    }
  }

  async function rename(code: string, from: string, to: string): Promise<string> {
    if (code.length <= PARSED_IN_PLACE) return renameInPython({ code, from, to });
    try {
      const task = 'kinds/python/references.js#renameInPython';
      return await frames.parseTask<typeof renameInPython>(task, { code, from, to });
    } catch (error) {
      if (error instanceof RunFailure) return code;
      throw error;
    }
  }

  function joinParts(run: Run, parts: NonNullable<Result['parts']>): Promise<Table> {
    const keys = [...new Set(parts.flatMap(({ parent }) => (parent === null ? [] : nameKey(parent))))];
    const given = keys.map((key) => {
      const parent = run.parents.get(key);
      if (!parent || !('frame' in parent)) throw new RunFailure('EXECUTION', `No parent named "${key}" has a table.`);
      return parent.frame;
    });
    const columns = parts.map(({ name, parent }) => ({
      name,
      parent: parent === null ? null : keys.indexOf(nameKey(parent)),
    }));
    return withFiles(frames.store, given, run.signal, (parentPaths) =>
      frames.runTask<typeof assemble>(
        'kinds/python/assemble.js#assemble',
        { path: run.scratch, parentPaths, columns },
        run.signal,
      ),
    );
  }

  async function runPython(run: Run): Promise<Product> {
    const { variables: names } = await analyse(run.node.code ?? '');
    const job = { run, frames, names, maxResultBytes: settings.runMemoryMb * 2 ** 20 };
    const outcome = await pool
      .use(run, (supervisor) => exchange(supervisor, job))
      .finally(() => run.signal.throwIfAborted());
    const { said, ending, asked } = outcome;
    if (!said || 'failure' in said || ending.overrun) throw toFailure(outcome, run, settings.runMemoryMb);

    const { builtins } = 'figure' in said ? said.figure : said.result;
    const touched = [...new Set([...asked, ...builtins.map(nameKey)])];
    if ('figure' in said) return { ...(await readFigure(run, said.figure.format, vega)), touched };

    const { parts } = said.result;
    const table = await (parts ? joinParts(run, parts) : frames.describe(run.scratch, run.signal));
    if (table.columns.some(({ name, type }) => `${name}${type}`.includes('\0'))) {
      throw new RunFailure('EXECUTION', "A column's or a field's name cannot hold the NUL character.");
    }
    const columns = table.columns.map((column, index) => ({
      name: column.name,
      type: typeOf(run, said.result.types[index], column),
    }));
    return { table: { ...table, columns }, notices: [...said.result.notices, ...variantNotices(run, asked)], touched };
  }

  function close(): Promise<void> {
    vega.close();
    return pool.close();
  }

  return { analyse: (node) => analyse(node.code ?? ''), rename, run: runPython, close };
}
