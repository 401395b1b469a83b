import type { MutatorArguments } from '../../canvas/arguments.js';

export type NewNode = MutatorArguments['createNode'];
type Box = readonly [x: number, y: number, width: number, height: number];

export function node(
  name: string,
  kind: NewNode['kind'],
  [x, y, width, height]: Box,
  fields: Partial<NewNode>,
): NewNode {
  return { id: name, name, kind, x, y, width, height, ...fields };
}

export const lines = (...text: string[]): string => text.join('\n');
