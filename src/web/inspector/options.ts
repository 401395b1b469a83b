import type { Json, JsonObject, NodeDocument } from '../../client/index.js';
import { displayOf } from '../results/display.js';

/** The options with one changed. Undefined removes it, and null stands for having none. */
export function withOption(options: JsonObject | null, name: string, value: Json | undefined): JsonObject | null {
  const others = Object.entries(options ?? {}).filter(([key]) => key !== name);
  const entries = value === undefined ? others : [...others, [name, value]];
  return entries.length > 0 ? Object.fromEntries(entries) : null;
}

/** The node's options with one setting of `display` changed. */
export function withDisplay(node: NodeDocument, name: string, value: Json | undefined): JsonObject | null {
  return withOption(node.options, 'display', withOption(displayOf(node), name, value) ?? undefined);
}

function withColumnSetting(node: NodeDocument, name: string, column: string, value: Json): JsonObject | null {
  return withDisplay(node, name, withOption(Object(displayOf(node)[name]), column, value ?? undefined) ?? undefined);
}

export function withFormat(node: NodeDocument, column: string, format: string | null): JsonObject | null {
  return withColumnSetting(node, 'formats', column, format);
}

export function withWidth(node: NodeDocument, column: string, width: number | null): JsonObject | null {
  return withColumnSetting(node, 'widths', column, width);
}
