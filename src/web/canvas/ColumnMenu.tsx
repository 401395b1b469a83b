import { ChevronDown, Funnel } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Column, type NodeDocument, parseFormat } from '../../client/index.js';
import { withFormat } from '../inspector/options.js';
import { formatNameOf } from '../results/display.js';
import { familyOf, isNumeric } from '../results/format.js';
import { IconButton } from '../ui/Button.js';
import { Menu, MenuItem } from '../ui/Menu.js';
import { showError } from '../ui/Toasts.js';
import { useWorkspace } from '../workspace/workspace.js';
import { useStage } from './stage.js';

const NUMBER_FORMATS = ['number', 'number 0', 'number 2', 'compact', 'percent', 'USD', 'EUR', 'GBP'];
const TIME_FORMATS = ['date', 'month', 'datetime', 'time'];

function sampleOf(format: string): string {
  const sample = TIME_FORMATS.includes(format) ? '2024-03-01T14:30:00' : format === 'percent' ? 0.125 : 1234.5;
  return parseFormat(format)?.(sample) ?? format;
}

interface Props {
  node: NodeDocument;
  column: Column;
}

function Items({ node, column }: Props) {
  const { edits } = useWorkspace();
  const stage = useStage();
  const current = formatNameOf(node, column.name);
  const suitable = isNumeric(column.type) ? NUMBER_FORMATS : familyOf(column.type) === 'time' ? TIME_FORMATS : [];
  const formats = [...new Set([...suitable, ...(current ? [current] : [])])];
  const set = (format: string | null) => edits.update(node.id, { options: withFormat(node, column.name, format) });
  return (
    <>
      <MenuItem icon={Funnel} onSelect={() => stage.filterBy(node, column).catch(showError)}>
        Filter by this column
      </MenuItem>
      {formats.length > 0 && <hr />}
      {formats.length > 0 &&
        [null, ...formats].map((format) => (
          <MenuItem key={format ?? ''} checked={format === current} onSelect={() => set(format)}>
            {format ? sampleOf(format) : 'No format'} <span className="muted">{format}</span>
          </MenuItem>
        ))}
    </>
  );
}

export function ColumnMenu(props: Props): ReactNode {
  if (familyOf(props.column.type) === 'nested' || props.column.type === 'BLOB') return null;
  return (
    <Menu trigger={(trigger) => <IconButton icon={ChevronDown} label={`Column ${props.column.name}`} {...trigger} />}>
      <Items {...props} />
    </Menu>
  );
}
