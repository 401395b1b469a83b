// Gives a SQL node's product from pieces where that can be done, and from the plain run otherwise.
import { AGGREGATES } from '../../../sql/changes/linear.js';
import type { InTurn, KindServices, LightRun, Product } from '../../kind.js';
import { keepIfEqual, type Resolved, runPlainly, type SqlRun } from '../plain-run.js';
import { draftView, getHeaderObstacle, makeView } from '../views.js';
import { type Chain, getChain, getCountingChain } from './chain.js';
import type { Answer, PartialAggregates } from './partial-aggregates.js';

type Services = Pick<KindServices, 'frames' | 'settings'>;

type Query = LightRun & Resolved;

/** The chain that pieces would answer: the query's own, or the count of its rows if it is a view. */
function findChain({ shortcuts, largeRows }: Services['settings'], query: Query): Chain | null {
  const { canvasId, statement, analysis, tables, inputs } = query;
  const chain = shortcuts && getChain(canvasId, { text: statement.text, tables, inputs });
  if (!chain || chain.rows.rowCount <= largeRows || analysis.volatile || statement.pivots) return null;
  const draft = draftView(statement, tables, inputs, largeRows);
  return typeof draft === 'string' ? chain : { ...getCountingChain(canvasId, draft), counted: draft };
}

export async function runLightly(
  { settings }: Services,
  pieces: PartialAggregates,
  query: Query,
  inTurn: InTurn,
): Promise<Product | null> {
  const chain = findChain(settings, query);
  const merged =
    chain && (await pieces.mergeLightly(chain, !chain.counted && query.statement.sorts, query.signal, inTurn));
  if (!merged) return null;
  const { table, columns, how } = merged;
  if (!chain.counted) return { table, how, light: true };
  const rowCount = Number(Object.values(JSON.parse(table.printed)[0])[0]);
  // A view of as many rows as the last one has to be compared with it.
  if (rowCount === query.previous?.rowCount || getHeaderObstacle(columns)) return null;
  return { frame: makeView(chain.counted, columns, rowCount), how: `kept as a view, with a count ${how}`, light: true };
}

async function tryPieces(
  { frames, settings }: Services,
  pieces: PartialAggregates,
  run: SqlRun,
): Promise<Answer<Product>> {
  const { canvasId, statement, previous } = run;
  const chain = findChain(settings, run);
  if (!chain) return { value: null };

  const draft = chain.counted;
  if (!draft) {
    const { value: table, how, light } = await pieces.aggregate(chain, statement.sorts, run);
    return { value: table && { table, light: light && !('path' in table) }, how };
  }
  const last = previous?.view
    ? { chain: getCountingChain(canvasId, previous.view), rowCount: previous.rowCount }
    : null;
  const { value: counted, how, light } = await pieces.count(chain, last, run);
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
