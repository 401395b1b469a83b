import { type ComponentProps, type KeyboardEvent, type PointerEvent, useRef } from 'react';
import { type Cell, type Selection, stepOf, within } from './selection.js';

interface Surface {
  readonly selection: Selection | null;
  readonly last: Cell;
  /** The first cell in view, and how many rows fit. */
  readonly corner: Cell;
  readonly pageRows: number;
  cellAt(pointer: PointerEvent<HTMLElement>): Cell;
  /** Brings a cell into view, after moving the view by a number of rows. */
  reveal(cell: Cell, rows?: number): void;
  onSelect(selection: Selection | null): void;
  onCopy(withHeadings: boolean): void;
}

/** The handlers by which a pointer and the keyboard select cells in a scroller. */
export function useSelecting(surface: Surface): ComponentProps<'div'> {
  const { selection, last, corner, pageRows, cellAt, reveal, onSelect } = surface;
  const dragged = useRef<Selection>(null);
  const isOnCell = ({ target }: PointerEvent) => (target as Element).closest('tbody') !== null;

  function select(wanted: Cell, anchor: Cell | undefined, rows?: number): Selection {
    const head = within(wanted, last);
    const next = { anchor: anchor ?? head, head };
    onSelect(next);
    reveal(head, rows);
    return next;
  }

  /** Whether the key was the table's. */
  function obey({ key, ctrlKey, metaKey, shiftKey }: KeyboardEvent): boolean {
    const mod = ctrlKey || metaKey;
    const step = stepOf(key, mod, pageRows);
    if (step) {
      const { row, column } = selection ? within(selection.head, last) : corner;
      // The first arrow only shows the cursor.
      const stays = !selection && !mod && key.startsWith('Arrow');
      const wanted = stays ? corner : { row: row + step.row, column: column + step.column };
      select(wanted, shiftKey ? (selection?.anchor ?? corner) : undefined, key.startsWith('Page') ? step.row : 0);
    } else if (mod && key.toLowerCase() === 'a') onSelect({ anchor: last, head: { row: 0, column: 0 } });
    else if (mod && key.toLowerCase() === 'c' && selection) surface.onCopy(false);
    else if (key === 'Escape' && selection) onSelect(null);
    else return false;
    return true;
  }

  return {
    onKeyDown(event) {
      // The canvas would move the card.
      if (event.key.startsWith('Arrow')) event.stopPropagation();
      if (event.target !== event.currentTarget || event.altKey || last.row < 0 || !obey(event)) return;
      event.preventDefault();
      event.stopPropagation();
    },
    onPointerDown(event) {
      if (event.button !== 0 || event.pointerType === 'touch' || !isOnCell(event)) return;
      event.currentTarget.setPointerCapture(event.pointerId);
      dragged.current = select(cellAt(event), event.shiftKey ? selection?.anchor : undefined);
    },
    onPointerMove(event) {
      if (!dragged.current) return;
      const { anchor, head } = dragged.current;
      const cell = cellAt(event);
      if (cell.row !== head.row || cell.column !== head.column) dragged.current = select(cell, anchor);
    },
    // A finger that scrolls is cancelled, so this is a tap.
    onPointerUp(event) {
      if (event.pointerType === 'touch' && isOnCell(event)) select(cellAt(event), undefined);
    },
    onLostPointerCapture() {
      dragged.current = null;
    },
  };
}
