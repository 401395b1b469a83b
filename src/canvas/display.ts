import type { JsonObject } from './json.js';

/** The options that only say how a node is drawn. They are the only ones that a link's guest is given. */
const DISPLAY_OPTIONS = ['control', 'label', 'min', 'max', 'step', 'choices', 'display', 'layout'];

/** The column whose values an input offers, if its options name one. */
export function choicesSource(options: JsonObject | null): { nodeId: string; column: string } | null {
  const { nodeId, column } = Object(options?.choicesFrom);
  return typeof nodeId === 'string' && typeof column === 'string' ? { nodeId, column } : null;
}

/** `choicesFrom` is left empty: it says that there are choices to ask for, and not where they come from. */
export function displayOptions(options: JsonObject | null): JsonObject {
  const shown = Object.entries(options ?? {}).filter(([key]) => DISPLAY_OPTIONS.includes(key));
  return { ...Object.fromEntries(shown), ...(choicesSource(options) && { choicesFrom: {} }) };
}

/** A file's options without `display`, so that a column's width or format does not read the file again. */
export function readingOptions(options: JsonObject | null): JsonObject {
  const { display: _, ...others } = options ?? {};
  return others;
}
