import { ArrowDown, ArrowUp, Funnel } from 'lucide-react';
import { type KeyboardEvent, type PointerEvent, type ReactNode, useRef } from 'react';
import type { operations } from '../../../client/index.js';
import { IconButton } from '../../ui/Button.js';
import { TypeIcon } from './TypeIcon.js';
import { type DrawnColumn, NARROWEST, WIDEST } from './use-columns.js';

const KEY_STEP = 16;

/** A width of null fits the column to its values again. */
type OnResize = (width: number | null, isFinal: boolean) => void;

function Resizer({ column: { name, width }, onResize }: { column: DrawnColumn; onResize: OnResize }) {
  const grip = useRef<{ x: number; width: number; zoom: number; moved: boolean }>(null);
  const allowed = (wanted: number) => Math.round(Math.max(NARROWEST, Math.min(wanted, WIDEST)));

  function onPointerDown({ currentTarget, pointerId, clientX }: PointerEvent<HTMLElement>) {
    currentTarget.setPointerCapture(pointerId);
    const zoom = currentTarget.getBoundingClientRect().width / currentTarget.offsetWidth;
    grip.current = { x: clientX, width, zoom, moved: false };
  }

  function follow({ clientX, type }: PointerEvent) {
    const held = grip.current;
    if (!held) return;
    held.moved ||= clientX !== held.x;
    if (type !== 'pointermove') grip.current = null;
    const wanted = type === 'pointercancel' ? held.width : held.width + (clientX - held.x) / held.zoom;
    if (held.moved) onResize(allowed(wanted), type !== 'pointermove');
  }

  function onKeyDown(event: KeyboardEvent) {
    const wanted = { ArrowLeft: allowed(width - KEY_STEP), ArrowRight: allowed(width + KEY_STEP), Enter: null }[
      event.key
    ];
    if (wanted === undefined) return;
    event.preventDefault();
    onResize(wanted, true);
  }

  return (
    <hr
      className="column-edge"
      tabIndex={0}
      title={`Width of ${name}`}
      aria-orientation="vertical"
      aria-valuenow={width}
      aria-valuemin={NARROWEST}
      aria-valuemax={WIDEST}
      onPointerDown={onPointerDown}
      onPointerMove={follow}
      onPointerUp={follow}
      onPointerCancel={follow}
      onDoubleClick={() => onResize(null, true)}
      onKeyDown={onKeyDown}
    />
  );
}

interface Props {
  column: DrawnColumn;
  index: number;
  order: operations.Ordering | undefined;
  isFiltered: boolean;
  menu: ReactNode;
  summary: ReactNode;
  onSort(adding: boolean): void;
  onFilter(anchor: HTMLElement): void;
  onResize: OnResize;
}

export function Heading({ column, index, order, isFiltered, menu, summary, ...on }: Props): ReactNode {
  const { name, type, align, width } = column;
  const Arrow = order?.descending ? ArrowDown : ArrowUp;
  return (
    <th
      scope="col"
      className={align}
      style={{ width }}
      title={`${name}: ${type}`}
      aria-colindex={index + 1}
      aria-sort={order && (order.descending ? 'descending' : 'ascending')}
    >
      <span className="heading">
        <button type="button" className="sort clip" onClick={(event) => on.onSort(event.shiftKey)}>
          {order ? <Arrow className="type-icon" aria-hidden /> : <TypeIcon type={type} />}
          {name}
        </button>
        <IconButton
          icon={Funnel}
          label={`Filter ${name}`}
          aria-haspopup="dialog"
          data-on={isFiltered}
          onClick={(event) => on.onFilter(event.currentTarget)}
        />
        {menu}
      </span>
      {summary}
      <Resizer column={column} onResize={on.onResize} />
    </th>
  );
}
