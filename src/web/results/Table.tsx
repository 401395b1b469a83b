import { Braces, Calendar, ChevronLeft, ChevronRight, Hash, ToggleLeft, Type } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Column, Json, JsonObject, operations } from '../../client/index.js';
import { IconButton } from '../ui/Button.js';
import { Unfetched } from '../ui/Notice.js';
import { useLoaded } from '../ui/use-loaded.js';
import { useSize } from '../ui/use-size.js';
import { count, exactText, familyOf, formatterOf, isNumeric } from './format.js';

export type Page = operations.PageFragment;

export interface RowSource {
  /** Changes when the rows do. */
  readonly key: string;
  readonly rowCount: number;
  load(offset: number, limit: number, signal: AbortSignal): Promise<Page | null>;
}

const ROW_HEIGHT = 26;
const HEAD_HEIGHT = 28;
const MOST_COLUMNS = 100;
/** Rows are asked for in multiples of this, so that resizing seldom asks again. */
export const ROWS_IN_REQUEST = 25;

export const heightOfRows = (rows: number): number => HEAD_HEIGHT + Math.max(rows, 2) * ROW_HEIGHT;

const TYPE_ICONS = {
  integer: Hash,
  float: Hash,
  decimal: Hash,
  time: Calendar,
  boolean: ToggleLeft,
  nested: Braces,
  text: Type,
};

export function TypeIcon({ type }: Pick<Column, 'type'>): ReactNode {
  const Icon = TYPE_ICONS[familyOf(type)];
  return <Icon className="type-icon" aria-hidden />;
}

function Grid({ name, page, offset, size }: { name: string; page: Page; offset: number; size: number }) {
  const rows = page.rows.slice(0, size) as JsonObject[];
  const columns = page.columns.slice(0, MOST_COLUMNS).map((column) => {
    const values = rows.map((row): Json => row[column.name] ?? null);
    return {
      ...column,
      values,
      align: isNumeric(column.type) ? 'number' : undefined,
      format: formatterOf(column.type, values),
    };
  });
  const hidden = page.columns.length - columns.length;

  return (
    <table aria-label={`Rows of ${name}`}>
      <thead>
        <tr>
          {columns.map(({ name, type, align }) => (
            <th key={name} scope="col" className={align} title={`${name}: ${type}`}>
              <TypeIcon type={type} />
              {name}
            </th>
          ))}
          {hidden > 0 && <th scope="col">{count(hidden, 'more column')} in the download</th>}
        </tr>
      </thead>
      <tbody>
        {rows.map((_, index) => (
          // biome-ignore lint/suspicious/noArrayIndexKey: a row has no identity but its place
          <tr key={offset + index}>
            {columns.map(({ name, values, align, format }) => {
              const value = values[index] ?? null;
              return (
                <td key={name} className={align} title={value === null ? undefined : exactText(value)}>
                  {value === null ? <span className="null">null</span> : format(value)}
                </td>
              );
            })}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** A page is as many rows as fit, so the table never scrolls down and the wheel is left to the canvas. */
export function Table({ name, source, note }: { name: string; source: RowSource; note?: ReactNode }): ReactNode {
  const [measure, box] = useSize();
  const [wanted, setWanted] = useState(0);
  const { rowCount } = source;
  const size = Math.max(1, Math.floor(((box?.height ?? 0) - HEAD_HEIGHT) / ROW_HEIGHT));
  const offset = wanted < rowCount ? wanted : 0;
  const limit = Math.ceil(size / ROWS_IN_REQUEST) * ROWS_IN_REQUEST;
  const {
    data: page,
    error,
    loading,
  } = useLoaded(box && `${source.key}/${offset}/${limit}`, (signal) => source.load(offset, limit, signal));
  const end = Math.min(offset + size, rowCount);

  return (
    <>
      <div ref={measure} className="table result" aria-busy={loading}>
        {error ? <Unfetched error={error} /> : page && <Grid name={name} page={page} offset={offset} size={size} />}
        {page?.rowCount === 0 && <p className="placeholder">No rows</p>}
      </div>
      <footer className="foot">
        <span className="grow clip">{note}</span>
        <span className="range">
          {(offset > 0 || end < rowCount) && `${(offset + 1).toLocaleString('en')}–${end.toLocaleString('en')} of `}
          {count(rowCount, 'row')}
        </span>
        {(offset > 0 || end < rowCount) && (
          <span className="pager nodrag">
            <IconButton
              icon={ChevronLeft}
              label="Previous rows"
              disabled={offset === 0}
              onClick={() => setWanted(Math.max(0, offset - size))}
            />
            <IconButton
              icon={ChevronRight}
              label="Next rows"
              disabled={end === rowCount}
              onClick={() => setWanted(end)}
            />
          </span>
        )}
      </footer>
    </>
  );
}
