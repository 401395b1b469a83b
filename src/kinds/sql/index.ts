import { nameKey } from '../../canvas/node.js';
import { RunFailure } from '../../frames/frames.js';
import type { Kind, KindServices, LightRun } from '../kind.js';
import { RowGrain } from './changes/row-grain.js';
import { Parser } from './parser.js';
import { PartialAggregates } from './pieces/partial-aggregates.js';
import { runFromPieces, runLightly } from './pieces/run-from-pieces.js';
import type { Resolved } from './plain-run.js';

export function sqlKind(services: Pick<KindServices, 'db' | 'frames' | 'settings'>): Kind {
  const parser = new Parser(services.frames);
  const pieces = new PartialAggregates(services);
  const rowGrain = new RowGrain(services);

  async function resolve<Given extends LightRun>(run: Given): Promise<Given & Resolved> {
    const { node, parents } = run;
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
    return { ...run, analysis, statement, tables, inputs };
  }

  return {
    analyse: async (node) => (await parser.inspect(node.code ?? '')).analysis,
    rename: (code, from, to) => parser.rename(code, from, to),

    async run(run) {
      const sqlRun = await resolve(run);
      const followed = await rowGrain.attempt(sqlRun);
      return followed && typeof followed !== 'string' ? followed : runFromPieces(services, pieces, sqlRun, followed);
    },
    runLightly: async (run, inTurn) => runLightly(services, pieces, await resolve(run), inTurn),
  };
}
