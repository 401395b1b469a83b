/** A query for one value that covers a table's column names and every row, in any order. */
export function fingerprintQuery(table: string): string {
  return `SELECT concat(count(*), ' rows, ', sum(hash(t)), ', ', any_value(typeof(t))) FROM ${table} AS t`;
}
