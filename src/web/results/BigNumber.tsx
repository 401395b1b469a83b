import { ArrowDownRight, ArrowRight, ArrowUpRight } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Json, type JsonObject, parseFormat } from '../../client/index.js';
import { Unfetched } from '../ui/Notice.js';
import type { ShownNode } from './control.js';
import { type BigNumberSettings, formatOf } from './display.js';
import { count, exactText, formatterOf, isNumeric } from './format.js';
import { type Page, ROWS_IN_REQUEST, type RowSource } from './table/source.js';
import { useFollowed } from './use-followed.js';

const MOST_POINTS = 60;

const plainNumber = parseFormat('number');
const percent = parseFormat('percent');
const toNumber = (value: Json | undefined): number => (value == null ? Number.NaN : Number(value));

interface Props {
  node: ShownNode;
  settings: BigNumberSettings;
  source: RowSource;
}

function Sparkline({ values }: { values: readonly number[] }) {
  const known = values.filter(Number.isFinite);
  if (known.length < 2) return null;
  const [least, most] = [Math.min(...known), Math.max(...known)];
  const heightOf = (value: number) => (most > least ? (most - value) / (most - least) : 0.5);
  // A missing value breaks the line.
  const path = values.map((value, at) =>
    Number.isFinite(value) ? `${Number.isFinite(values[at - 1]) ? 'L' : 'M'}${at} ${heightOf(value)}` : '',
  );
  return (
    <svg
      className="sparkline"
      viewBox={`0 0 ${values.length - 1} 1`}
      preserveAspectRatio="none"
      role="img"
      aria-label={`The last ${values.length} values`}
    >
      <path d={path.join('')} />
    </svg>
  );
}

function Change({ now, before, children }: { now: number; before: number; children: ReactNode }) {
  const change = now - before;
  if (!Number.isFinite(change)) return <p className="comparison">{children}</p>;
  const [Icon, word] =
    change > 0 ? [ArrowUpRight, 'Up'] : change < 0 ? [ArrowDownRight, 'Down'] : [ArrowRight, 'No change'];
  return (
    <p className="comparison">
      <b>
        <Icon aria-hidden />
        {word} {change !== 0 && before !== 0 && percent?.(Math.abs(change / before))}
      </b>{' '}
      {children}
    </p>
  );
}

function Figure({ node, settings: { column, over, compare }, page }: Omit<Props, 'source'> & { page: Page }) {
  const rows = page.rows as JsonObject[];
  const [row, previous] = rows;
  if (!row) return <p className="placeholder">No rows</p>;
  if (over !== null && new Set(rows.map((each) => JSON.stringify(each[over]))).size < rows.length) {
    return <p className="problem">Several rows have the same “{over}”. Group by it, so that each has one number.</p>;
  }

  function show(name: string, value: Json | undefined): string {
    if (value == null) return '–';
    const type = page.columns.find((each) => each.name === name)?.type ?? '';
    const format = formatOf(node, name) ?? (name === column && isNumeric(type) ? plainNumber : null);
    return format?.(value) ?? formatterOf(type, [value])(value);
  }
  const base: [value: Json | undefined, name: string] | null =
    compare !== null
      ? [row[compare], compare]
      : over !== null && previous
        ? [previous[column], show(over, previous[over])]
        : null;

  return (
    <>
      <strong title={exactText(row[column] ?? null)}>{show(column, row[column])}</strong>
      {over !== null && <p>{show(over, row[over])}</p>}
      {over === null && page.rowCount > 1 && <p>The first of {count(page.rowCount, 'row')}</p>}
      {base && (
        <Change now={toNumber(row[column])} before={toNumber(base[0])}>
          against {show(column, base[0])} ({base[1]})
        </Change>
      )}
      {over !== null && <Sparkline values={rows.map((each) => toNumber(each[column])).reverse()} />}
    </>
  );
}

export function BigNumber({ node, settings, source }: Props): ReactNode {
  const { column, over, compare } = settings;
  const missing = [column, over, compare].find(
    (name) => name !== null && !source.columns.some((each) => each.name === name),
  );
  // The settings come back with the rows, which are in the right order only for those.
  const { data, error } = useFollowed(
    missing === undefined ? JSON.stringify(settings) : null,
    source.key,
    async (signal) => ({
      settings,
      page: await (over === null
        ? source.load(0, ROWS_IN_REQUEST, signal)
        : source.load(0, MOST_POINTS, signal, {
            where: [{ column: over, op: 'NOT_NULL' }],
            orderBy: [{ column: over, descending: true }],
          })),
    }),
  );

  if (missing !== undefined) {
    return (
      <p className="problem">
        There is no column “{missing}”. Choose another for the big number, in the node’s details.
      </p>
    );
  }
  return (
    <div className="big-number result">
      {error ? (
        <Unfetched error={error} />
      ) : (
        data?.page && <Figure node={node} settings={data.settings} page={data.page} />
      )}
    </div>
  );
}
