import { ArrowDown, ArrowUp, Braces, Calendar, Hash, ToggleLeft, Type } from 'lucide-react';
import { type ReactNode, useMemo } from 'react';
import type { Column, Json, JsonObject, operations } from '../../client/index.js';
import type { ShownNode } from './control.js';
import { formatOf } from './display.js';
import { count, exactText, familyOf, formatterOf, isNumeric } from './format.js';

const MOST_COLUMNS = 100;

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

interface GridProps {
  node: ShownNode;
  page: operations.PageFragment;
  size: number;
  order: operations.Ordering | null;
  onSort(column: string): void;
  columnMenu?: ((column: Column) => ReactNode) | undefined;
}

/** The first `size` rows of a page. */
export function Grid({ node, page, size, order, onSort, columnMenu }: GridProps): ReactNode {
  const rows = page.rows.slice(0, size) as JsonObject[];
  const { options } = node;
  const formats = useMemo(() => page.columns.map(({ name }) => formatOf({ options }, name)), [page.columns, options]);
  const columns = page.columns.slice(0, MOST_COLUMNS).map((column, at) => {
    const values = rows.map((row): Json => row[column.name] ?? null);
    const plain = formatterOf(column.type, values);
    return {
      ...column,
      values,
      align: isNumeric(column.type) ? 'number' : undefined,
      format: (value: Json) => formats[at]?.(value) ?? plain(value),
    };
  });
  const hidden = page.columns.length - columns.length;
  const [Arrow, way] = order?.descending ? [ArrowDown, 'descending' as const] : [ArrowUp, 'ascending' as const];

  return (
    <table aria-label={`Rows of ${node.name}`}>
      <thead>
        <tr>
          {columns.map(({ name, type, align }) => (
            <th
              key={name}
              scope="col"
              className={align}
              title={`${name}: ${type}`}
              aria-sort={order?.column === name ? way : undefined}
            >
              <span className="heading nodrag">
                <button type="button" className="sort clip" onClick={() => onSort(name)}>
                  {order?.column === name ? <Arrow className="type-icon" aria-hidden /> : <TypeIcon type={type} />}
                  {name}
                </button>
                {columnMenu?.({ name, type })}
              </span>
            </th>
          ))}
          {hidden > 0 && <th scope="col">{count(hidden, 'more column')} in the download</th>}
        </tr>
      </thead>
      <tbody>
        {rows.map((_, index) => (
          // biome-ignore lint/suspicious/noArrayIndexKey: a row has no identity but its place
          <tr key={index}>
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
