import type { DuckDBConnection } from '@duckdb/node-api';
import type { Table } from '../../frames/frames.js';
import { fileBody, selectBody } from '../../frames/parts/body.js';
import { quoteName } from '../../frames/quote.js';
import { excerpt, type Job } from './job.js';
import { findFooter, findSubtotals, startsWithTotals, type Values } from './totals.js';

/** How many rows are looked at, at each end of the table. */
const EDGE_ROWS = 200;
const MAX_COLUMNS = 100;

const shown = (row: Values | undefined): string => excerpt((row ?? []).filter((value) => value !== null).join(' '));

/** Tells of rows that would count twice in a sum. `secondRow` is the number in the file of the table's second row. */
export async function noticeTotals(
  connection: DuckDBConnection,
  table: Table,
  secondRow: number,
  job: Job,
): Promise<void> {
  const { footerRows, firstRow } = job.options;
  if (table.rowCount < 2) return;
  const columns = table.columns.slice(0, MAX_COLUMNS).map(({ name, type }) => {
    const numeric = /^(BIGINT|DOUBLE|DECIMAL\(\d+,\d+\))$/.test(type);
    const value = numeric ? `${quoteName(name)}::DOUBLE` : `left(${quoteName(name)}::VARCHAR, 100)`;
    return { value, sum: numeric ? `coalesce(sum(${value}) FILTER (isfinite(${value})), 0)` : '0 * count(*)::DOUBLE' };
  });
  async function select(item: 'value' | 'sum', start: number, end: number): Promise<Values[]> {
    const rows = selectBody(fileBody(table), { rows: [start, Math.min(end, table.rowCount)] });
    const query = `SELECT ${columns.map((column) => column[item]).join(', ')} FROM (${rows})`;
    return (await connection.runAndReadAll(query)).getRows() as Values[];
  }
  const head = await select('value', 0, EDGE_ROWS);
  const tail = table.rowCount > EDGE_ROWS ? await select('value', table.rowCount - EDGE_ROWS, table.rowCount) : head;
  const sums = (await select('sum', 0, table.rowCount))[0] as number[];

  const footer = footerRows === undefined ? findFooter(tail, sums) : undefined;
  if (footer !== undefined) {
    const [totals, ...below] = tail.slice(footer);
    job.notice(
      below.length === 0
        ? `The last row, ${shown(totals)}, looks like totals and was kept. ` +
            'Set the option "footerRows" to 1 to leave it out, or to 0 to keep it.'
        : `The row ${shown(totals)} looks like totals and was kept. Set the option "footerRows" to ` +
            `${below.length + 1} to leave it out with what follows (${below.map(shown).join(', ')}), or to 0 to keep them.`,
    );
  } else if (firstRow === undefined && startsWithTotals(head, sums)) {
    job.notice(
      `The first row, ${shown(head[0])}, looks like totals and was kept. ` +
        `Set the option "firstRow" to ${secondRow} to leave it out, or to 1 to keep it.`,
    );
  }
  const subtotals = footerRows === 0 ? [] : findSubtotals(head);
  if (subtotals.length > 0) {
    job.notice(
      `Rows such as ${shown(subtotals[0])} and ${shown(subtotals[1])} look like subtotals and were kept. ` +
        'Filter them out in SQL before summing, or set the option "footerRows" to 0 if they are data.',
    );
  }
}
