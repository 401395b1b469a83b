import {
  Braces,
  ChartColumn,
  Database,
  FileSpreadsheet,
  Inbox,
  type LucideIcon,
  SlidersHorizontal,
  Table2,
  Type,
} from 'lucide-react';
import type { ReactNode } from 'react';
import type { NodeDocument, NodeKind } from '../../client/index.js';
import type { Size } from '../ui/use-size.js';

interface KindInfo extends Size {
  readonly label: string;
  readonly icon: LucideIcon;
  /** What a new node is called. */
  readonly name: string;
  /** The key that adds one. */
  readonly key: string;
}

export const KINDS: Record<NodeKind, KindInfo> = {
  SQL: { label: 'SQL', icon: Table2, name: 'query', key: 's', width: 460, height: 380 },
  PYTHON: { label: 'Python', icon: Braces, name: 'python', key: 'p', width: 460, height: 380 },
  CHART: { label: 'Chart', icon: ChartColumn, name: 'chart', key: 'c', width: 460, height: 340 },
  TEXT: { label: 'Text', icon: Type, name: 'note', key: 't', width: 360, height: 200 },
  INPUT: { label: 'Input', icon: SlidersHorizontal, name: 'input', key: 'i', width: 260, height: 112 },
  FILE: { label: 'File', icon: FileSpreadsheet, name: 'file', key: 'f', width: 420, height: 300 },
  DATA: { label: 'Database', icon: Database, name: 'source', key: 'd', width: 460, height: 380 },
  TABLE: { label: 'Table', icon: Inbox, name: 'events', key: 'w', width: 460, height: 380 },
};

export function sizeOf({
  kind,
  width,
  height,
}: Pick<NodeDocument, 'kind'> & Partial<Pick<NodeDocument, 'width' | 'height'>>): Size {
  return { width: width ?? KINDS[kind].width, height: height ?? KINDS[kind].height };
}

export const makesTable = (kind: NodeKind): boolean =>
  ['FILE', 'DATA', 'TABLE', 'SQL', 'PYTHON', 'TABLE'].includes(kind);

export function KindIcon({ kind }: { kind: NodeKind }): ReactNode {
  const { icon: Icon, label } = KINDS[kind];
  return (
    <span className="kind" data-kind={kind} title={label}>
      <Icon aria-hidden />
    </span>
  );
}
