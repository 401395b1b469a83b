// `options.display`: how a table is drawn. Anyone may have written it, so whatever does not fit is passed over.
import { type JsonObject, parseFormat } from '../../client/index.js';
import type { ShownNode } from './control.js';

export interface BigNumberSettings {
  readonly column: string;
  /** The column that orders the rows. The last is then shown, against the one before, over a sparkline. */
  readonly over: string | null;
  /** A column of the same row to compare with instead. */
  readonly compare: string | null;
}

type Options = Pick<ShownNode, 'options'>;

const textOr = (given: unknown): string | null => (typeof given === 'string' ? given : null);

export const displayOf = ({ options }: Options): JsonObject => {
  const display = options?.display;
  return typeof display === 'object' && !Array.isArray(display) ? { ...(display as JsonObject | null) } : {};
};

/** As it is written. */
export function formatNameOf(node: Options, column: string): string | null {
  return textOr(Object(displayOf(node).formats)[column]);
}

export function formatOf(node: Options, column: string): ReturnType<typeof parseFormat> {
  const name = formatNameOf(node, column);
  return name === null ? null : parseFormat(name);
}

export function bigNumberOf(node: Options): BigNumberSettings | null {
  const { column, over, compare } = Object(displayOf(node).number);
  return typeof column === 'string' ? { column, over: textOr(over), compare: textOr(compare) } : null;
}
