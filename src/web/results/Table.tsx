import { Copy, Search, Table2, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Column, JsonObject } from '../../client/index.js';
import { Button, IconButton } from '../ui/Button.js';
import { Menu, MenuItem } from '../ui/Menu.js';
import { Unfetched } from '../ui/Notice.js';
import { showError } from '../ui/Toasts.js';
import { useSize } from '../ui/use-size.js';
import type { ShownNode } from './control.js';
import { count } from './format.js';
import { copyBlock } from './table/copy.js';
import { FilterChips } from './table/FilterChips.js';
import { FilterPanel } from './table/FilterPanel.js';
import { type Question, queryOf, sortedBy } from './table/filters.js';
import { Grid, HEAD_HEIGHT, ROW_HEIGHT } from './table/Grid.js';
import { Heading } from './table/Heading.js';
import { blockOf, type Selection } from './table/selection.js';
import type { RowSource } from './table/source.js';
import { useColumns } from './table/use-columns.js';
import { useRows, type View } from './table/use-rows.js';
import { usePaused } from './use-paused.js';

/** Room for a scroll bar below the rows. */
const SCROLL_BAR = 10;
const NONE: readonly never[] = [];

export const heightOfRows = (rows: number): number => HEAD_HEIGHT.summed + Math.max(rows, 3) * ROW_HEIGHT + SCROLL_BAR;

/** What someone who may change the node can do besides. */
export interface TableEditing {
  columnMenu(column: Column): ReactNode;
  /** Resolves once the node's options show the width. */
  storeWidth(column: string, width: number | null): Promise<unknown>;
  keep(question: Question, columns: readonly Column[]): void;
}

interface TableProps {
  node: ShownNode;
  source: RowSource;
  note?: ReactNode;
  editing?: TableEditing | undefined;
}

/** The order, the filters and the search are this reader's own, and the server applies them to all the rows. */
export function Table({ node, source, note, editing }: TableProps): ReactNode {
  const [measure, box] = useSize();
  const [chosenOrder, setOrder] = useState<Question['order']>(NONE);
  const [chosenFilters, setFilters] = useState<Question['filters']>(NONE);
  const [typed, setTyped] = useState<string | null>(null);
  // An edit may have taken a column away, or changed its type.
  const typeOf = (name: string) => source.columns.find((column) => column.name === name)?.type;
  const order = chosenOrder.filter(({ column }) => typeOf(column));
  const filters = chosenFilters.filter(({ column }) => typeOf(column.name) === column.type);
  const question = { order, filters, search: usePaused(typed ?? '') };

  const [view, setView] = useState<View & { subject: string }>();
  const firstView = box && { from: 0, to: Math.ceil(box.height / ROW_HEIGHT), subject: null };
  const { answer, error, isAsking } = useRows(source, question, view ?? firstView);
  const [widths, setWidths] = useState<ReadonlyMap<string, number | null>>(new Map());
  const columns = useColumns(node, answer?.page.columns ?? NONE, (answer?.page.rows ?? NONE) as JsonObject[], widths);
  const [filtering, setFiltering] = useState<{ column: Column; anchor: HTMLElement } | null>(null);
  const [picked, setPicked] = useState<{ subject: string; selection: Selection | null }>();

  const rowCount = answer?.page.rowCount ?? source.rowCount;
  const selection = picked && picked.subject === answer?.subject && rowCount > 0 ? picked.selection : null;
  const isNarrowed = Boolean(answer?.query?.where || answer?.query?.search);
  const isScrolled = view && !error && (view.from > 0 || view.to < rowCount);

  function copy(withHeadings: boolean) {
    if (!answer || !selection) return;
    const block = blockOf(selection, { row: rowCount - 1, column: columns.length - 1 });
    copyBlock(source, answer, block, withHeadings).catch(showError);
  }

  async function resize(name: string, width: number | null, isFinal: boolean) {
    setWidths((before) => new Map(before).set(name, width));
    if (!isFinal || !editing) return;
    await editing.storeWidth(name, width);
    setWidths((before) => new Map([...before].filter(([other, held]) => other !== name || held !== width)));
  }

  return (
    <>
      <FilterChips
        filters={filters}
        onEdit={(column, anchor) => setFiltering({ column, anchor })}
        onChange={setFilters}
      />
      <div ref={measure} className="table result" aria-busy={isAsking} data-failed={error != null}>
        {answer && box && (
          <Grid
            name={node.name}
            source={source}
            answer={answer}
            columns={columns}
            box={box}
            isSummed={box.height >= heightOfRows(0) - ROW_HEIGHT && source.rowCount > 1}
            selection={selection}
            onView={(seen) => setView({ ...seen, subject: answer.subject })}
            onSelect={(next) => setPicked({ subject: answer.subject, selection: next })}
            onCopy={copy}
            heading={(column, index, summary) => (
              <Heading
                key={column.name}
                column={column}
                index={index}
                order={answer.question.order.find((term) => term.column === column.name)}
                isFiltered={filters.some((filter) => filter.column.name === column.name)}
                menu={editing?.columnMenu(column)}
                summary={summary}
                onSort={(adding) => setOrder(sortedBy(order, column.name, adding))}
                onFilter={(anchor) => setFiltering({ column: { name: column.name, type: column.type }, anchor })}
                onResize={(width, isFinal) => resize(column.name, width, isFinal)}
              />
            )}
          />
        )}
        {error != null ? (
          <Unfetched error={error} />
        ) : (
          answer && rowCount === 0 && <p className="placeholder">{isNarrowed ? 'No rows match' : 'No rows'}</p>
        )}
      </div>
      {filtering && (
        <FilterPanel
          key={filtering.column.name}
          {...filtering}
          source={source}
          filters={filters}
          onChange={setFilters}
          onClose={() => setFiltering((open) => (open === filtering ? null : open))}
        />
      )}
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
        <span className="range clip">
          {isScrolled &&
            `${(view.from + 1).toLocaleString('en')}–${Math.min(view.to, rowCount).toLocaleString('en')} of `}
          {count(rowCount, isNarrowed ? 'matching row' : 'row')}
        </span>
        <span className="table-tools nodrag">
          {order.length > 0 && error != null && (
            <IconButton icon={X} label="Stop sorting" onClick={() => setOrder(NONE)} />
          )}
          {editing && queryOf(question) && (
            <Button
              icon={Table2}
              tone="quiet"
              onClick={() => editing.keep({ ...question, search: typed ?? '' }, source.columns)}
            >
              Keep as a query
            </Button>
          )}
          {selection && (
            <Menu trigger={(trigger) => <IconButton icon={Copy} label={`Copy cells of ${node.name}`} {...trigger} />}>
              <MenuItem onSelect={() => copy(false)}>Copy</MenuItem>
              <MenuItem onSelect={() => copy(true)}>Copy with headings</MenuItem>
            </Menu>
          )}
          <IconButton
            icon={Search}
            label={`Search ${node.name}`}
            aria-pressed={typed !== null}
            onClick={() => setTyped(typed === null ? '' : null)}
          />
        </span>
      </footer>
    </>
  );
}
