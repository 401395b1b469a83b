// Says how a node differs from the judge's verdict. Only what DuckDB leaves open is let through.

const TOLERANCE = 1e-9;
const print = JSON.stringify;

function areClose(one, other) {
  if (typeof one !== 'number' || typeof other !== 'number') return one === other;
  return Math.abs(one - other) <= TOLERANCE * Math.max(1, Math.abs(one), Math.abs(other));
}

function rowsFault({ columns, ordered }, rows, expected) {
  const [rough, exact] = [true, false].map((wanted) => columns.filter((column) => !!column.rough === wanted));
  const keyOf = (row) => print(exact.map(({ name }) => row[name]));
  const isClose = (row, other) => rough.every(({ name }) => areClose(row[name], other[name]));
  if (ordered) {
    const at = expected.findIndex((row, index) => keyOf(row) !== keyOf(rows[index]) || !isClose(row, rows[index]));
    return at < 0 ? null : `has ${print(rows[at])} as row ${at}, and DuckDB ${print(expected[at])}`;
  }
  const unmatched = new Map(rows.map((row) => [keyOf(row), []]));
  for (const row of rows) unmatched.get(keyOf(row)).push(row);
  for (const row of expected) {
    const alike = unmatched.get(keyOf(row)) ?? [];
    const at = alike.findIndex((other) => isClose(row, other));
    if (at < 0) return `lacks DuckDB's row ${print(row)}. Its rows begin ${print(rows.slice(0, 8))}`;
    alike.splice(at, 1);
  }
  return null;
}

/** `result` has the API's `error` and `dataframe`. Null if it is right. */
export function tableFault(node, { error, dataframe }, verdict) {
  if (verdict.error) return error ? null : `has a result, and DuckDB says: ${verdict.error}`;
  if (error) return `failed, and DuckDB did not: ${error.message}`;
  const { columns, rowCount, rows } = dataframe;
  if (print(columns) !== print(verdict.columns)) return `has ${print(columns)}, and DuckDB ${print(verdict.columns)}`;
  if (rowCount !== verdict.rows.length) return `has ${rowCount} rows, and DuckDB ${verdict.rows.length}`;
  if (rows.length !== rowCount) return `gives ${rows.length} of its ${rowCount} rows`;
  return rowsFault(node, rows, verdict.rows);
}

const NAMED = { lt: '<', gt: '>', amp: '&' };
const readMarkdown = (text: string) =>
  text.replace(/&(?:#(\d+)|(\w+));/g, (_, code, name) => NAMED[name] ?? String.fromCodePoint(code));

/** A text must agree with the table above it as the server shows that, even where the table's order is open. */
export function textFault({ shows }, { error, output }, table) {
  if (table.error) return error ? null : 'has a result below a node that failed';
  if (error) return `failed: ${error.message}`;
  const expected = `First: ${table.dataframe.rows[0]?.[shows.column] ?? ''}.`;
  return readMarkdown(output) === expected ? null : `says ${print(output)}, and the table above it ${print(expected)}`;
}
