// A rectangle of cells, and the keys that move it.

export interface Cell {
  readonly row: number;
  readonly column: number;
}

/** `head` is the corner that moves. */
export interface Selection {
  readonly anchor: Cell;
  readonly head: Cell;
}

export interface Block {
  readonly first: Cell;
  readonly last: Cell;
}

export const within = ({ row, column }: Cell, last: Cell): Cell => ({
  row: Math.max(0, Math.min(row, last.row)),
  column: Math.max(0, Math.min(column, last.column)),
});

export function blockOf({ anchor, head }: Selection, last: Cell): Block {
  const corner = (pick: typeof Math.min) =>
    within({ row: pick(anchor.row, head.row), column: pick(anchor.column, head.column) }, last);
  return { first: corner(Math.min), last: corner(Math.max) };
}

/** How far a key moves. `far` is Ctrl, which takes an arrow to the edge. */
export function stepOf(key: string, far: boolean, page: number): Cell | undefined {
  const one = far ? Infinity : 1;
  const rows = { ArrowDown: one, ArrowUp: -one, PageDown: page, PageUp: -page, End: Infinity, Home: -Infinity }[key];
  const columns = { ArrowRight: one, ArrowLeft: -one }[key];
  return rows || columns ? { row: rows ?? 0, column: columns ?? 0 } : undefined;
}
