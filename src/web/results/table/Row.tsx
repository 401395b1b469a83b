import { memo } from 'react';
import type { JsonObject } from '../../../client/index.js';
import { exactText } from '../format.js';
import { type DrawnColumn, mayOverflow } from './use-columns.js';

interface Props {
  index: number;
  /** Undefined while it is on its way. */
  row: JsonObject | undefined;
  columns: readonly DrawnColumn[];
  /** The columns that are drawn, as for `slice`. */
  from: number;
  to: number;
  /** The first and last of the selected columns, and the one with the cursor; -1 for none. */
  firstSelected: number;
  lastSelected: number;
  cursor: number;
}

export const Row = memo(function Row({ index, row, columns, from, to, firstSelected, lastSelected, cursor }: Props) {
  return (
    <tr aria-rowindex={index + 2} aria-busy={row ? undefined : true}>
      {columns.slice(from, to).map(({ name, width, align, format }, drawn) => {
        const at = from + drawn;
        const value = row?.[name] ?? null;
        const text = value === null ? null : format(value);
        return (
          <td
            key={name}
            className={align}
            style={{ width }}
            title={value === null ? undefined : exactText(value)}
            data-long={(text !== null && mayOverflow(text, width)) || undefined}
            data-picked={at === cursor ? 'cursor' : at >= firstSelected && at <= lastSelected ? '' : undefined}
          >
            {text ?? (row && <span className="null">null</span>)}
          </td>
        );
      })}
    </tr>
  );
});
