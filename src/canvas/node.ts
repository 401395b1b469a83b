import type { JsonObject } from './json.js';

export const NODE_KINDS = ['INPUT', 'FILE', 'DATA', 'SQL', 'PYTHON', 'CHART', 'TEXT', 'TABLE'] as const;
export type NodeKind = (typeof NODE_KINDS)[number];

type Scalar = string | number | boolean | null;
export type InputValue = Scalar | readonly Scalar[];

/** What people write: the value at `node/{id}`. */
export type NodeDocument = {
  readonly id: string;
  readonly name: string;
  readonly kind: NodeKind;
  readonly description: string | null;
  readonly code: string | null;
  readonly value: InputValue;
  readonly fileId: string | null;
  readonly dataSourceId: string | null;
  readonly dependsOn: readonly string[];
  /** For a FILE node, how to read the file. For an INPUT node, which control shows it. For a TABLE, its retention. */
  readonly options: JsonObject | null;
  readonly x: number;
  readonly y: number;
  readonly width: number | null;
  readonly height: number | null;
};

/** Names are compared in this form. */
export function nameKey(name: string): string {
  return name.toLowerCase();
}
