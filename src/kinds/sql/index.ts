import { nameKey } from '../../canvas/node.js';
import { type Body, frameKey, MissingFile, RunFailure, type Store } from '../../frames/frames.js';
import { withBodies } from '../../frames/store/with-files.js';
import type { Kind, KindServices, Run } from '../kind.js';
import { Parser } from './parser.js';
import type { Earlier } from './reuse.js';
import type { runQuery } from './run-task.js';

export function sqlKind({ frames, settings }: Pick<KindServices, 'frames' | 'settings'>): Kind {
  const parser = new Parser(frames);
  return {
    analyse: async (node) => (await parser.inspect(node.code ?? '')).analysis,
    rename: (code, from, to) => parser.rename(code, from, to),

    async run({ node, parents, earlier, scratch, signal }) {
      // Confinement rests on these checks, so they are this version's own and not those of a stored analysis.
      const { analysis, statement } = await parser.inspect(node.code ?? '');
      if (!statement) throw new RunFailure('EXECUTION', analysis.problem ?? '');

      const tables = statement.tables.map((name) => {
        const parent = parents.get(nameKey(name));
        if (!parent || !('frame' in parent))
          throw new RunFailure('MISSING_INPUT', `No node named "${name}" has a table.`);
        return { ...parent.frame, name };
      });
      const inputs = statement.inputs.map((name) => {
        const parent = parents.get(nameKey(name));
        if (!parent || !('value' in parent)) throw new RunFailure('MISSING_INPUT', `No input is named "${name}".`);
        return { name, value: parent.value };
      });

      const large = settings.shortcuts && tables.some(({ rowCount }) => rowCount > settings.largeRows);
      // Columns are copied from one file to another, so the parent must be one.
      const projection = large && !tables.some(({ parts }) => parts) ? statement.projection : null;
      const last = projection && earlier && (await openEarlier(frames.store, earlier, signal));
      try {
        return await withBodies(frames.store, tables, signal, (bodies) =>
          frames.runTask<typeof runQuery>(
            'kinds/sql/run-task.js#runQuery',
            {
              ...statement,
              projection,
              volatile: analysis.volatile,
              tables: tables.map((table, index) => ({ ...table, body: bodies[index] as Body })),
              inputs,
              earlier: last ? last.earlier : null,
              path: scratch,
            },
            signal,
          ),
        );
      } finally {
        await last?.release();
      }
    },
  };
}

/** Null if the file has gone: the run does not need it. */
async function openEarlier(
  store: Store,
  { frame, formulas }: NonNullable<Run['earlier']>,
  signal: AbortSignal,
): Promise<{ earlier: Earlier; release(): Promise<void> } | null> {
  try {
    const { path, release } = await store.open(frameKey(frame.id), signal);
    return { earlier: { path, columns: frame.columns, formulas }, release };
  } catch (error) {
    if (error instanceof MissingFile) return null;
    throw error;
  }
}
