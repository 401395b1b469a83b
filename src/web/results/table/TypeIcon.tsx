import { Braces, Calendar, Hash, ToggleLeft, Type } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Column } from '../../../client/index.js';
import { familyOf } from '../format.js';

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
