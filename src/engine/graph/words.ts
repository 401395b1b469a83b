const MOST_NAMES = 5;

export function quoted(name: string): string {
  return `\`${name}\``;
}

/** "`a`", "`a` and `b`", "`a`, `b` and `c`", and so on up to a few. */
export function listed(names: readonly string[]): string {
  const parts = names.slice(0, MOST_NAMES).map(quoted);
  if (names.length > MOST_NAMES) parts.push(`${names.length - MOST_NAMES} more`);
  const last = parts.pop() ?? '';
  return parts.length > 0 ? `${parts.join(', ')} and ${last}` : last;
}
