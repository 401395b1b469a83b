import { closeSync, openSync } from 'node:fs';
import { checkWidth, type Grid, type GridColumn } from './grid.js';
import { excerpt, type Job, unreadable } from './job.js';
import { JsonParser, Numeral, toJsonText, type Value } from './json-parser.js';
import { Shape } from './json-shape.js';
import { Spool } from './spool.js';

/** Reads an array of rows, one row to a line, or an object that wraps its rows. `path` holds UTF-8. */
export function readJson(path: string, job: Job): Grid {
  const spool = new Spool(job.scratch);
  const columns = new Map<string, { at: number; shape: Shape }>();

  function addRow(row: Value): void {
    const cells: (string | undefined)[] = [];
    for (const [name, value] of fieldsOf(row)) {
      let column = columns.get(name);
      if (!column) {
        column = { at: columns.size, shape: new Shape() };
        checkWidth(columns.set(name, column).size);
      }
      column.shape.add(value);
      if (value !== null) cells[column.at] = typeof value === 'string' ? value : toJsonText(value);
    }
    spool.add(cells);
  }

  const file = openSync(path, 'r');
  try {
    readRows(new JsonParser(file, job.options.verbatim ?? false), job, addRow);
  } finally {
    closeSync(file);
  }
  if (columns.size === 0) throw unreadable('The file has no rows with values, so it has no columns.');
  return {
    from: spool.finish(columns.size),
    columns: Array.from(columns, ([name, { shape }]) => toColumn(name, shape, job)),
  };
}

function fieldsOf(row: Value): Iterable<readonly [string, Value]> {
  if (row instanceof Map) return row;
  if (Array.isArray(row)) return row.map((value, at) => [`column_${at + 1}`, value]);
  return row === null ? [] : [['value', row]];
}

function readRows(parser: JsonParser, job: Job, addRow: (row: Value) => void): void {
  const { path } = job.options;
  if (path === undefined && parser.take('[')) {
    // The first array is the table, unless it is only a list of scalars and more follows: then it is one line of many.
    const scalars: Value[] = [];
    let isTable = false;
    parser.items(']', () => {
      const item = parser.value();
      isTable ||= !isScalar(item) || scalars.length > 10_000;
      scalars.push(item);
      if (isTable) for (const row of scalars.splice(0)) addRow(row);
    });
    if (!isTable && parser.peek()) addRow(scalars);
    else for (const row of scalars) addRow(row);
    while (parser.take(',') || parser.peek()) {
      if (isTable && parser.take('[')) parser.items(']', () => addRow(parser.value()));
      else if (parser.peek()) addRow(parser.value());
    }
    return;
  }
  for (let first = true; parser.peek(); first = false) {
    const value = parser.value();
    parser.take(',');
    const rows = path !== undefined ? rowsAt(value, path) : first && !parser.peek() ? unwrap(value, job) : [value];
    for (const row of rows) addRow(row);
  }
}

function isScalar(value: Value): boolean {
  return value === null || typeof value !== 'object' || value instanceof Numeral;
}

function rowsAt(document: Value, path: string): Value[] {
  if (path === '') return [document];
  const child = (value: Value | undefined, key: string) => (value instanceof Map ? value.get(key) : undefined);
  const found = child(document, path) ?? path.split('.').reduce(child, document);
  if (found !== undefined) return Array.isArray(found) ? found : [found];
  const choices = findTables(document, '').map((table) => excerpt(table.path));
  throw unreadable(
    `The option "path" names ${excerpt(path)}, which is not in the file.` +
      (choices.length > 0 ? ` It has rows at ${choices.slice(0, 10).join(', ')}.` : ''),
  );
}

function findTables(value: Value, path: string): { path: string; rows: Value[] }[] {
  if (value instanceof Map) return [...value].flatMap(([key, item]) => findTables(item, path ? `${path}.${key}` : key));
  return Array.isArray(value) && value[0] instanceof Map ? [{ path, rows: value }] : [];
}

/** The rows of a file that holds a single object. */
function unwrap(document: Value, job: Job): Value[] {
  const [table] = findTables(document, '').sort((a, b) => b.rows.length - a.rows.length);
  const rows = table?.rows ?? fromColumns(document);
  if (!rows) return [document];
  job.notice(
    table
      ? `The rows were taken from ${excerpt(table.path)}, and the rest of the file was left out. ` +
          'Set the option "path" to confirm that or to choose others, or to "" to read the file as one row.'
      : 'Each key of the file was taken as a column of values. Set the option "path" to "" to read it as one row.',
  );
  return rows;
}

/** `{"a": [1, 2], "b": [3, 4]}`, or pandas's `{"a": {"0": 1, "1": 2}}`. */
function fromColumns(document: Value): Value[] | null {
  if (!(document instanceof Map)) return null;
  const lists = [...document.values()].map((column) => {
    const numbered = column instanceof Map && [...column.keys()].every((key, at) => key === String(at));
    return numbered ? [...column.values()] : Array.isArray(column) ? column : [];
  });
  const [first] = lists;
  if (!first?.length || lists.some((list) => list.length !== first.length)) return null;
  const names = [...document.keys()];
  return first.map((_, row) => new Map(names.map((name, at) => [name, lists[at]?.[row] ?? null])));
}

function toColumn(name: string, shape: Shape, job: Job): GridColumn {
  if (!shape.nested) {
    const hasNumbers = shape.kinds.has('number');
    return { name, holds: hasNumbers || shape.kinds.has('boolean') ? 'cells' : 'strings', hasNumbers };
  }
  const type = shape.getType();
  if (!type) job.notice(`No one type holds all the values of ${excerpt(name)} exactly, so they are JSON text.`);
  return { name, holds: { jsonOf: type ?? 'VARCHAR' } };
}
