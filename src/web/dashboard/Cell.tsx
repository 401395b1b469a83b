import type { CSSProperties, ReactNode } from 'react';
import type { ShownNode } from '../results/control.js';
import { COLUMNS, onGrid, type Place, type Places } from './places.js';

/** As `dashboard.css` has them. */
const GAP = 16;
const ROW = 24;

/** What lets an editor move tiles. A guest's page has none of it. */
export interface Arranging {
  /** What to show, which during a drag is not what is stored. */
  readonly places: Places | null;
  handlesOf(node: ShownNode): ReactNode;
  /** How far the hand has taken a tile from its cell. */
  styleOf(nodeId: string): CSSProperties | undefined;
}

/** From one cell to the next, in pixels. */
export function pitchOf(grid: Element): { x: number; y: number } {
  const { paddingLeft, paddingRight } = getComputedStyle(grid);
  const width = grid.clientWidth - Number.parseFloat(paddingLeft) - Number.parseFloat(paddingRight);
  return { x: (width + GAP) / COLUMNS, y: ROW + GAP };
}

/** The places nearest to where tiles flow, so that arranging starts from what was on show. */
export function measurePlaces(grid: Element): Places {
  const pitch = pitchOf(grid);
  const boxes = [...grid.querySelectorAll<HTMLElement>('.cell')].flatMap((cell) => {
    const box = cell.querySelector('.tile')?.getBoundingClientRect();
    return box ? [{ id: cell.dataset.id ?? '', box }] : [];
  });
  const left = Math.min(...boxes.map(({ box }) => box.left));
  const top = Math.min(...boxes.map(({ box }) => box.top));
  return new Map(
    boxes.map(({ id, box }) => {
      const x = Math.round((box.left - left) / pitch.x);
      const w = Math.round((box.right + GAP - left) / pitch.x) - x;
      return [id, onGrid({ x, y: (box.top - top) / pitch.y, w, h: Math.ceil((box.height + GAP) / pitch.y) })];
    }),
  );
}

const areaOf = ({ x, y, w, h }: Place) => ({ '--area': `${y + 1} / ${x + 1} / span ${h} / span ${w}` });

interface CellProps {
  node: ShownNode;
  places: Places | null;
  arranging: Arranging | undefined;
  children: ReactNode;
}

/** The same elements hold a tile whether it flows, has a place or is being moved, so that it is never drawn anew. */
export function Cell({ node, places, arranging, children }: CellProps): ReactNode {
  const place = (arranging?.places ?? places)?.get(node.id);
  const held = arranging?.styleOf(node.id);
  return (
    <div className="cell" data-id={node.id} data-held={held && true} style={place && (areaOf(place) as CSSProperties)}>
      <div className="carried" style={held}>
        <div inert={arranging !== undefined}>{children}</div>
        {arranging?.handlesOf(node)}
      </div>
    </div>
  );
}
