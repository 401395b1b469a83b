import { join } from 'node:path';
import { nameKey } from '../../canvas/node.js';
import { RunFailure } from '../../frames/frames.js';
import { withFiles } from '../../frames/store/with-files.js';
import type { Kind, KindServices } from '../kind.js';
import { Parser } from './parser.js';
import type { runQuery } from './run-task.js';

export function sqlKind({ frames }: Pick<KindServices, 'frames'>): Kind {
  const parser = new Parser(frames);
  return {
    analyse: async (node) => (await parser.inspect(node.code ?? '')).analysis,
    rename: (code, from, to) => parser.rename(code, from, to),

    async run({ node, parents, scratch, signal }) {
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

      const table = await withFiles(frames.store, tables, signal, (paths) =>
        frames.runTask<typeof runQuery>(
          'kinds/sql/run-task.js#runQuery',
          {
            text: statement.text,
            pivots: statement.pivots,
            volatile: analysis.volatile,
            tables: tables.map(({ name, columns }, index) => ({ name, columns, path: paths[index] as string })),
            inputs,
            path: join(scratch, 'result.parquet'),
          },
          signal,
        ),
      );
      return { table };
    },
  };
}
