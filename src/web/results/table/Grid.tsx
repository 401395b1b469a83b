import { useVirtualizer } from '@tanstack/react-virtual';
import {
  type PointerEvent,
  type ReactNode,
  useCallback,
  useEffect,
  useEffectEvent,
  useLayoutEffect,
  useRef,
} from 'react';
import type { JsonObject } from '../../../client/index.js';
import { type Size, useSize } from '../../ui/use-size.js';
import { exactText } from '../format.js';
import { Row } from './Row.js';
import { Summary } from './Summary.js';
import { endOf, TALLEST } from './scroll-map.js';
import { blockOf, type Cell, type Selection, within } from './selection.js';
import type { RowSource } from './source.js';
import type { DrawnColumn } from './use-columns.js';
import { useOnScreen } from './use-on-screen.js';
import { useProfiles } from './use-profiles.js';
import type { Answer, View } from './use-rows.js';
import { useScroll } from './use-scroll.js';
import { useSelecting } from './use-selecting.js';

export const ROW_HEIGHT = 26;
export const HEAD_HEIGHT = { plain: 28, summed: 62 };
/** Drawn beyond each edge once a table is scrolled, since the browser moves it before the page hears. */
const SPARE_ROWS = 8;
const SPARE_COLUMNS = 6;

interface Props {
  name: string;
  source: RowSource;
  answer: Answer;
  columns: readonly DrawnColumn[];
  /** With its scroll bars. */
  box: Size;
  isSummed: boolean;
  selection: Selection | null;
  heading(column: DrawnColumn, index: number, summary: ReactNode): ReactNode;
  onView(view: View): void;
  onSelect(selection: Selection | null): void;
  onCopy(withHeadings: boolean): void;
}

/** Draws the cells that are in view. */
export function Grid({ name, source, answer, columns, isSummed, selection, ...props }: Props): ReactNode {
  const scroller = useRef<HTMLDivElement>(null);
  const [measure, inner] = useSize();
  useEffect(() => measure(scroller.current), [measure]);
  const { rowCount } = answer.page;
  const rowAt = (index: number) => answer.page.rows[index - answer.offset] as JsonObject | undefined;
  const last = { row: rowCount - 1, column: columns.length - 1 };

  const head = isSummed ? HEAD_HEIGHT.summed : HEAD_HEIGHT.plain;
  const room = Math.max(ROW_HEIGHT, (inner?.height ?? props.box.height) - head);
  const { top, scrollTop, scrollTo, onScroll } = useScroll(scroller, endOf(rowCount * ROW_HEIGHT, room));
  const [from, to] = [Math.floor(top / ROW_HEIGHT), Math.ceil((top + room) / ROW_HEIGHT)];
  const spare = top > 0 ? SPARE_ROWS : 0;
  const [firstDrawn, endDrawn] = [Math.max(0, from - spare), Math.min(rowCount, to + spare)];

  const rewind = useEffectEvent(() => scrollTo(0));
  // biome-ignore lint/correctness/useExhaustiveDependencies: the answer to another question is read from its start
  useLayoutEffect(() => rewind(), [answer.subject]);
  const report = useEffectEvent(props.onView);
  // biome-ignore lint/correctness/useExhaustiveDependencies: a view is of one answer
  useEffect(() => report({ from, to }), [from, to, answer.subject]);

  const across = useVirtualizer({
    horizontal: true,
    count: columns.length,
    overscan: SPARE_COLUMNS,
    useFlushSync: false,
    initialRect: props.box,
    getScrollElement: () => scroller.current,
    estimateSize: (at) => columns[at]?.width ?? 0,
    // biome-ignore lint/correctness/useExhaustiveDependencies: a new function is what makes it take the new widths
    getItemKey: useCallback((at: number) => at, [columns]),
  });
  const drawn = across.getVirtualItems();
  const [left, right] = [drawn[0]?.index ?? 0, (drawn.at(-1)?.index ?? -1) + 1];
  const { startIndex = 0, endIndex = -1 } = across.range ?? {};

  const isOnScreen = useOnScreen(scroller);
  const { orderBy: _, ...kept } = answer.query ?? {};
  const inView = isSummed && isOnScreen && rowCount > 0 ? columns.slice(startIndex, endIndex + 1) : [];
  const profileOf = useProfiles(source, kept, inView);

  function cellAt({ currentTarget, clientX, clientY }: PointerEvent<HTMLElement>): Cell {
    const bounds = currentTarget.getBoundingClientRect();
    const zoom = bounds.width / currentTarget.offsetWidth;
    const x = Math.max(0, (clientX - bounds.left) / zoom + currentTarget.scrollLeft);
    const row = Math.floor(((clientY - bounds.top) / zoom - head + top) / ROW_HEIGHT);
    return within({ row, column: across.getVirtualItemForOffset(x)?.index ?? 0 }, last);
  }

  function reveal({ row, column }: Cell, rows = 0) {
    scrollTo(Math.min(row * ROW_HEIGHT, Math.max(top + rows * ROW_HEIGHT, (row + 1) * ROW_HEIGHT - room)));
    if (column !== selection?.head.column) across.scrollToIndex(column);
  }

  const selecting = useSelecting({
    ...props,
    selection,
    last,
    corner: within({ row: Math.ceil(top / ROW_HEIGHT), column: startIndex }, last),
    pageRows: Math.floor(room / ROW_HEIGHT),
    cellAt,
    reveal,
  });
  const block = selection && blockOf(selection, last);
  const cursor = selection && within(selection.head, last);
  const cursorName = columns[cursor?.column ?? -1]?.name ?? '';
  const cursorValue = cursor ? rowAt(cursor.row)?.[cursorName] : undefined;
  const paddingLeft = drawn[0]?.start ?? 0;

  return (
    <div
      ref={scroller}
      className="cells nodrag nopan"
      // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls and selects by keyboard
      tabIndex={0}
      data-scrolled={top > 0}
      onScroll={onScroll}
      {...selecting}
    >
      <table
        aria-label={`Rows of ${name}`}
        aria-rowcount={rowCount + 1}
        aria-colcount={columns.length}
        style={{ width: across.getTotalSize(), height: head + Math.min(rowCount * ROW_HEIGHT, TALLEST) }}
      >
        <thead style={{ height: head, paddingLeft }}>
          <tr aria-rowindex={1}>
            {columns.slice(left, right).map((column, at) => {
              const found = isSummed && profileOf(column);
              return props.heading(column, left + at, found && <Summary {...found} format={column.formatApart} />);
            })}
          </tr>
        </thead>
        <tbody style={{ top: head + scrollTop - top + firstDrawn * ROW_HEIGHT, paddingLeft }}>
          {Array.from({ length: Math.max(0, endDrawn - firstDrawn) }, (_, at) => {
            const index = firstDrawn + at;
            const isIn = block && index >= block.first.row && index <= block.last.row;
            return (
              <Row
                key={index}
                index={index}
                row={rowAt(index)}
                columns={columns}
                from={left}
                to={right}
                firstSelected={isIn ? block.first.column : -1}
                lastSelected={isIn ? block.last.column : -1}
                cursor={index === cursor?.row ? cursor.column : -1}
              />
            );
          })}
        </tbody>
      </table>
      <span className="spoken" aria-live="polite">
        {cursor && cursorValue !== undefined && `Row ${cursor.row + 1}, ${cursorName}: ${exactText(cursorValue)}`}
      </span>
    </div>
  );
}
