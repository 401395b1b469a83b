import { ChevronLeft, ChevronRight, Search, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Column, operations } from '../../client/index.js';
import { IconButton } from '../ui/Button.js';
import { Unfetched } from '../ui/Notice.js';
import { useSize } from '../ui/use-size.js';
import type { ShownNode } from './control.js';
import { count } from './format.js';
import { Grid } from './Grid.js';
import { useFollowed } from './use-followed.js';
import { usePaused } from './use-paused.js';

export type Page = operations.PageFragment;

export interface RowSource {
  /** Changes when the rows do. */
  readonly key: string;
  readonly columns: readonly Column[];
  readonly rowCount: number;
  load(offset: number, limit: number, signal: AbortSignal, query?: operations.RowQuery): Promise<Page | null>;
}

const ROW_HEIGHT = 26;
const HEAD_HEIGHT = 28;
/** Rows are asked for in multiples of this, so that resizing seldom asks again. */
export const ROWS_IN_REQUEST = 25;

export const heightOfRows = (rows: number): number => HEAD_HEIGHT + Math.max(rows, 2) * ROW_HEIGHT;

interface TableProps {
  node: ShownNode;
  source: RowSource;
  note?: ReactNode;
  columnMenu?: ((column: Column) => ReactNode) | undefined;
}

/**
 * A page is as many rows as fit, so the table never scrolls down and the wheel is left to the canvas. Its order and its
 * search are this reader's own, and the server does both.
 */
export function Table({ node, source, note, columnMenu }: TableProps): ReactNode {
  const [measure, box] = useSize();
  const [chosenOrder, setOrder] = useState<operations.Ordering | null>(null);
  const [typed, setTyped] = useState<string | null>(null);
  const search = usePaused(typed ?? '');
  const order = source.columns.some(({ name }) => name === chosenOrder?.column) ? chosenOrder : null;
  const query = order || search ? { orderBy: order && [order], search: search || null } : undefined;
  const question = JSON.stringify(query ?? null);
  const [wanted, setWanted] = useState({ question, offset: 0 });
  const offset = wanted.question === question && wanted.offset < source.rowCount ? wanted.offset : 0;
  const size = Math.max(1, Math.floor(((box?.height ?? 0) - HEAD_HEIGHT) / ROW_HEIGHT));
  const limit = Math.ceil(size / ROWS_IN_REQUEST) * ROWS_IN_REQUEST;
  const { data, error, loading } = useFollowed(box && `${question}/${offset}/${limit}`, source.key, async (signal) => ({
    page: await source.load(offset, limit, signal, query),
    order,
    isSearched: search !== '',
  }));
  const page = data?.page;
  const rowCount = page && data.isSearched ? page.rowCount : source.rowCount;
  if (offset > 0 && offset >= rowCount) setWanted({ question, offset: 0 });
  const end = Math.min(offset + size, rowCount);
  const isPaged = offset > 0 || end < rowCount;

  function sortBy(column: string) {
    setOrder(order?.column !== column ? { column } : order.descending ? null : { column, descending: true });
  }

  return (
    <>
      <div ref={measure} className="table result" aria-busy={loading}>
        {error ? (
          <Unfetched error={error} />
        ) : (
          page && (
            <Grid node={node} page={page} size={size} order={data.order} onSort={sortBy} columnMenu={columnMenu} />
          )
        )}
        {page?.rowCount === 0 && <p className="placeholder">{data?.isSearched ? 'No rows match' : 'No rows'}</p>}
      </div>
      <footer className="foot">
        {typed === null ? (
          <span className="grow clip">{note}</span>
        ) : (
          <input
            className="grow nodrag"
            type="search"
            aria-label={`Text to find in ${node.name}`}
            placeholder="Search every column"
            // biome-ignore lint/a11y/noAutofocus: it appears because its button was pressed
            autoFocus
            value={typed}
            onChange={(event) => setTyped(event.target.value)}
          />
        )}
        <span className="range">
          {isPaged && `${(offset + 1).toLocaleString('en')}–${end.toLocaleString('en')} of `}
          {count(rowCount, data?.isSearched ? 'matching row' : 'row')}
        </span>
        <span className="pager nodrag">
          {order && error != null && <IconButton icon={X} label="Stop sorting" onClick={() => setOrder(null)} />}
          <IconButton
            icon={Search}
            label={`Search ${node.name}`}
            aria-pressed={typed !== null}
            onClick={() => setTyped(typed === null ? '' : null)}
          />
          {isPaged && (
            <>
              <IconButton
                icon={ChevronLeft}
                label="Previous rows"
                disabled={offset === 0}
                onClick={() => setWanted({ question, offset: Math.max(0, offset - size) })}
              />
              <IconButton
                icon={ChevronRight}
                label="Next rows"
                disabled={end === rowCount}
                onClick={() => setWanted({ question, offset: end })}
              />
            </>
          )}
        </span>
      </footer>
    </>
  );
}
