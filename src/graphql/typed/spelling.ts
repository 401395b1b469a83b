/** Names that a typed schema uses for itself, beside those of columns and of nodes. */
const RESERVED = ['_and', '_or', '_not', '_canvasId'];

const ESCAPED = new RegExp(
  [
    '[^A-Za-z0-9_]',
    '^\\d',
    // Only GraphQL's own names may start with two underscores, and the second could come from an escape or a suffix.
    '^_(?![A-Za-z0-9])',
    `^(?=(?:${RESERVED.join('|')})$)_`,
    '_(?=x[0-9A-F]{4})',
  ].join('|'),
  'g',
);

const escaped = (unit: string): string => `_x${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`;

/**
 * A name as GraphQL allows it, in the manner of SQL/XML: `unit price` is `unit_x0020_price`. It depends on nothing but
 * the name, and can be read back, so it never changes and no two names share one.
 */
export function spell(name: string): string {
  return name.replace(ESCAPED, escaped);
}

/** The field of a node. It is never that of another node's aggregates, which ends in `_aggregate`. */
export function spellNode(name: string): string {
  const stem = name.slice(0, -'_aggregate'.length);
  return name.endsWith('_aggregate') ? `${spell(stem)}${escaped('_')}aggregate` : spell(name);
}
