import type { Json, JsonObject } from '../../client/index.js';

/** The options with one changed. Undefined removes it, and null stands for having none. */
export function withOption(options: JsonObject | null, name: string, value: Json | undefined): JsonObject | null {
  const others = Object.entries(options ?? {}).filter(([key]) => key !== name);
  const entries = value === undefined ? others : [...others, [name, value]];
  return entries.length > 0 ? Object.fromEntries(entries) : null;
}
