// Gives a SQL node's product from pieces where that can be done, and from the plain run otherwise.
import { AGGREGATES } from '../../../sql/changes/linear.js';
import type { KindServices, Product } from '../../kind.js';
import { keepIfEqual, runPlainly, type SqlRun } from '../plain-run.js';
import { draftView, getHeaderObstacle, makeView } from '../views.js';
import { getChain, getCountingChain } from './chain.js';
import type { Answer, PartialAggregates } from './partial-aggregates.js';

type Services = Pick<KindServices, 'frames' | 'settings'>;

async function tryPieces(
  { frames, settings }: Services,
  pieces: PartialAggregates,
  run: SqlRun,
): Promise<Answer<Product>> {
  const { canvasId, statement, analysis, tables, inputs } = run;
  const chain = settings.shortcuts && getChain(canvasId, { text: statement.text, tables, inputs });
  if (!chain || chain.rows.rowCount <= settings.largeRows || analysis.volatile || statement.pivots)
    return { value: null };

  const draft = draftView(statement, tables, inputs, settings.largeRows);
  if (typeof draft === 'string') {
    const { value: table, how, light } = await pieces.aggregate(chain, statement.sorts, run);
    return { value: table && { table, light }, how };
  }
  const { previous } = run;
  const last = previous?.view
    ? { chain: getCountingChain(canvasId, previous.view), rowCount: previous.rowCount }
    : null;
  const {
    value: counted,
    how,
    light,
  } = await pieces.count({ ...getCountingChain(canvasId, draft), counted: draft }, last, run);
  if (!counted || getHeaderObstacle(counted.columns)) return { value: null };
  // However few its rows, it stays a view: writing them would take the scan that the pieces have saved.
  const view = makeView(draft, counted.columns, counted.rowCount);
  const frame = previous && counted.unchanged ? previous : await keepIfEqual(frames, view, run);
  return { value: { frame, light }, how: `kept as a view, with a count ${how}` };
}

/** `obstacle` is what kept the run from taking only its parents' change, if they have one. */
export async function runFromPieces(
  services: Services,
  pieces: PartialAggregates,
  run: SqlRun,
  obstacle: string | null,
): Promise<Product> {
  const { value, how } = await tryPieces(services, pieces, run);
  const product = value ?? (await runPlainly(services, run));
  // Of a query that aggregates, the pieces know better what is in the way.
  const inFull = obstacle === AGGREGATES && how ? `ran in full: ${how}` : `ran in full, because ${obstacle}`;
  return { ...product, how: [product.how, obstacle && !value ? inFull : how].filter(Boolean).join('; ') };
}
