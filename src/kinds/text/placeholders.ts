import { parseFormat, type ValueFormat } from '../../canvas/value-format.js';

export interface Placeholder {
  readonly start: number;
  readonly end: number;
  readonly name: string;
  /** Where the name is written, with its quotes if it has any. */
  readonly nameStart: number;
  readonly nameEnd: number;
  readonly column: string | null;
  /** What follows a `|`, if that is a format. `column` here is the name that it would otherwise be part of. */
  readonly format: { readonly name: string; readonly apply: ValueFormat; readonly column: string | null } | null;
}

const BRACES = /(?<!\\)\{\{([^{}\n]{1,500})\}\}/g;
const PARTS = /^("(?:[^"]|"")+"\s*|[^."]+)(?:\.(.+))?$/;
const FORMATTED = /^(.+)\|([^|]+)$/;

function unquote(written: string): string {
  return /^".*"$/.test(written) ? written.slice(1, -1).replaceAll('""', '"') : written;
}

export function writeName(name: string): string {
  return /^[\p{L}\p{N}_]+$/u.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
}

/** Every `{{ input }}` and `{{ node.column | format }}`, in order. A node that is really named `a|date` has no format. */
export function findPlaceholders(markdown: string, isName: (text: string) => boolean = () => false): Placeholder[] {
  return [...markdown.matchAll(BRACES)].flatMap(({ 0: whole, 1: inside = '', index: start }) => {
    const [, subject = '', formatName = ''] = FORMATTED.exec(inside.trim()) ?? [];
    const apply = formatName && !isName(inside.trim()) ? parseFormat(formatName) : null;
    const [, padded, column] = PARTS.exec((apply ? subject : inside).trim()) ?? [];
    if (padded === undefined) return [];
    const written = padded.trim();
    const nameStart = start + whole.indexOf(written);
    return {
      start,
      end: start + whole.length,
      name: unquote(written),
      nameStart,
      nameEnd: nameStart + written.length,
      column: column === undefined ? null : unquote(column.trim()),
      format: apply && { name: formatName.trim(), apply, column: PARTS.exec(inside.trim())?.[2]?.trim() ?? null },
    };
  });
}
