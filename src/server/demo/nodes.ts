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

export const chart = (name: string, mark: string, encoding: object): string =>
  JSON.stringify({ data: { name }, mark: { type: mark, tooltip: true }, encoding }, null, 2);

/** A tile's place on the dashboard. */
export const at = (x: number, y: number, w: number, h: number) => ({ layout: { x, y, w, h } });
