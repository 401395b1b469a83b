export interface Placeholder {
  readonly start: number;
  readonly end: number;
  readonly name: string;
  /** Where the name is written, with its quotes if it has any. */
  readonly nameStart: number;
  readonly nameEnd: number;
  readonly column: string | null;
}

const BRACES = /(?<!\\)\{\{([^{}\n]{1,500})\}\}/g;
const PARTS = /^("(?:[^"]|"")+"\s*|[^."]+)(?:\.(.+))?$/;

function unquote(written: string): string {
  return /^".*"$/.test(written) ? written.slice(1, -1).replaceAll('""', '"') : written;
}

export function writeName(name: string): string {
  return /^[\p{L}\p{N}_]+$/u.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
}

/** Every `{{ input }}` and `{{ node.column }}`, in order. */
export function findPlaceholders(markdown: string): Placeholder[] {
  return [...markdown.matchAll(BRACES)].flatMap(({ 0: whole, 1: inside = '', index: start }) => {
    const [, padded, column] = PARTS.exec(inside.trim()) ?? [];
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
    };
  });
}
