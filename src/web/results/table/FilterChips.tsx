import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Column } from '../../../client/index.js';
import { IconButton } from '../../ui/Button.js';
import { type ColumnFilter, describeFilter } from './filters.js';

interface Props {
  filters: readonly ColumnFilter[];
  onEdit(column: Column, anchor: HTMLElement): void;
  onChange(filters: readonly ColumnFilter[]): void;
}

/** Says which filters hold, since their columns may be scrolled out of view. */
export function FilterChips({ filters, onEdit, onChange }: Props): ReactNode {
  if (filters.length === 0) return null;
  return (
    <ul className="filter-chips nodrag nopan">
      {filters.map((filter) => (
        <li key={filter.column.name}>
          <button
            type="button"
            className="clip"
            title={describeFilter(filter)}
            onClick={(event) => onEdit(filter.column, event.currentTarget)}
          >
            {describeFilter(filter)}
          </button>
          <IconButton
            icon={X}
            label={`Stop filtering ${filter.column.name}`}
            onClick={() => onChange(filters.filter((other) => other !== filter))}
          />
        </li>
      ))}
    </ul>
  );
}
