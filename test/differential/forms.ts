// The forms that a node can take. To cover another, add it to FORMS.
//
// `write` is given a draft (see `Plan`), and returns nothing if no earlier table suits it. Otherwise:
// - `code`, and `kind` unless that is SQL. `judged` is the judge's query, where that is not the code.
// - `columns`, as expressions.ts describes them.
// - `size`: it has no more rows than this. `single`: it has exactly one.
// - `ordered`: the canvas asks for the order of its rows, so that is compared too. `sorts`: by its own ORDER BY.
// - `foreign`: DuckDB does not write its file. `filtered`: its rows have come through a filter node.
import { aggregate, condition, expression, fixedCondition, isExact } from './expressions.js';
import { BIGINT, DOUBLE, INTEGER, SHOWN, TYPES } from './values.js';
import { table } from './written.js';

/** One page of `rows`. */
export const MOST_ROWS = 1000;

const names = (columns) => columns.map(({ name }) => name).join(', ');
const unsigned = (columns) => columns.map((column) => ({ ...column, signed: false }));
const items = (columns) => columns.map(({ sql, name }) => (sql ? `${sql} as ${name}` : name)).join(', ');
const plain = (columns) => columns.map(({ sql: _, ...column }) => column);
const hasExact = ({ columns }) => columns.some(isExact);
const times = (count: number, make) => Array.from({ length: count }, make);
const direction = ({ detail }) => detail.pick(['', ' desc', ' desc', ' nulls first']);

export function source(draft) {
  const { shape, detail } = draft;
  const size = shape.pick([4, 12, 30, 30, 30, 90]);
  const columns = [
    shape.pick([INTEGER, INTEGER, DOUBLE]),
    ...times(2 + shape.below(3), () => shape.weighted(TYPES)),
  ].map((type) => {
    // Few values, often repeated, are what makes a writer use a dictionary and a bloom filter.
    const values = detail.some([...type.literals, `NULL::${type.name}`], 2, 4);
    const sql = `[${values.join(', ')}][1 + i // ${1 + detail.below(3)} % ${values.length}]`;
    return draft.column({ sql, type, signed: true });
  });
  const rows = detail.pick([0, 1, size - 1, ...Array(9).fill(size)]);
  const code = `select ${items(columns)} from range(${rows}) t(i)`;
  return { code, columns: plain(columns), size, ordered: true };
}

function filter(draft) {
  const parent = draft.parent();
  if (!parent) return;
  const code = `select * from ${parent.name} where ${condition(draft, parent.columns, 0.7)}`;
  return { ...parent, single: false, filtered: true, code };
}

function project(draft) {
  const parent = draft.parent();
  if (!parent) return;
  const made = times(1 + draft.shape.below(2), () => draft.column(expression(draft, parent.columns)));
  const kept = draft.shape.some(parent.columns, 2, 5);
  const code = `select ${items([...kept, ...made])} from ${parent.name}`;
  return { ...parent, code, columns: plain([...kept, ...made]) };
}

function aggregated(draft, parent, keys) {
  const { shape, detail } = draft;
  const measures = times(1 + shape.below(3), () => draft.column(aggregate(draft, parent.columns)));
  const where = shape.chance(0.6) ? ` where ${condition(draft, parent.columns, 0.7)}` : '';
  let code = `select ${items([...keys, ...measures])} from ${parent.name}${where}`;
  const columns = unsigned(plain([...keys, ...measures]));
  if (keys.length === 0) return { code, columns, size: 1, single: true, ordered: true };

  code += ` group by ${shape.pick(['all', names(keys), keys.map((_, index) => index + 1).join(', ')])}`;
  if (shape.chance(0.2)) code += ` having count(*) > ${detail.below(4)}`;
  const ordered = shape.chance(0.4);
  if (ordered) code += ` order by ${shape.pick(['', 'count(*) desc, '])}${names(keys)}${direction(draft)}`;
  if (ordered && shape.chance(0.4)) code += ` limit ${1 + detail.below(4)}`;
  return { code, columns, size: parent.size, ordered };
}

/** Half the time it is below a filter, as on a dashboard. */
function toAggregate(draft, suits = (_table) => true) {
  const below = draft.shape.chance(0.5) && draft.parent((table) => table.filtered && suits(table));
  return below || draft.parent(suits);
}

function total(draft) {
  const parent = toAggregate(draft);
  return parent && aggregated(draft, parent, []);
}

/** Each count scans the parent under one condition, which DuckDB first tries against the file's statistics. */
function probe(draft) {
  const parent = draft.parent(({ foreign }) => foreign && draft.shape.chance(0.7)) ?? draft.parent();
  if (!parent) return;
  const count = () => `(select count(*) from ${parent.name} where ${fixedCondition(draft, parent.columns)})`;
  const columns = times(8, () => draft.column({ sql: count(), type: BIGINT }));
  return { code: `select ${items(columns)}`, columns: plain(columns), size: 1, single: true, ordered: true };
}

function group(draft) {
  const parent = toAggregate(draft, hasExact);
  if (!parent) return;
  const keys = draft.shape.some(parent.columns.filter(isExact), 1, 2);
  if (draft.shape.chance(0.25)) keys[0] = draft.column(expression(draft, parent.columns));
  return aggregated(draft, parent, keys);
}

/** It sorts by every column that it gives, so rows that tie are equal. */
function rank(draft, limited = 0.3) {
  const parent = draft.parent((table) => hasExact(table) && !table.single);
  if (!parent) return;
  const columns = unsigned(draft.shape.some(parent.columns.filter(isExact), 2, 4));
  const limit = draft.shape.chance(limited) ? ` limit ${1 + draft.detail.below(8)}` : '';
  const order = columns.map(({ name }) => name + direction(draft)).join(', ');
  const code = `select ${names(columns)} from ${parent.name} order by ${order}${limit}`;
  return { code, columns, size: parent.size, ordered: true, sorts: true };
}

/** One row beside each row of a table leaves that table's order as it is. */
function share(draft) {
  const many = draft.parent(({ sorts }) => sorts) ?? draft.parent(({ single }) => !single);
  const isApart = ({ columns }) => columns.every(({ name }) => !many.columns.some((other) => other.name === name));
  const one = many && draft.parent((table) => table.single && isApart(table));
  return one && { ...many, code: `from ${many.name}, ${one.name}`, columns: [...many.columns, ...one.columns] };
}

/** Two tables, and a column of each that can be compared with the other. */
function pair(draft) {
  const left = draft.parent(hasExact);
  if (!left) return;
  const key = draft.shape.pick(left.columns.filter(isExact));
  const matches = (column) => isExact(column) && column.type.name === key.type.name;
  const right = draft.parent(({ columns, size }) => columns.some(matches) && (size + 1) * (left.size + 1) <= MOST_ROWS);
  return right && { left, right, key, other: draft.shape.pick(right.columns.filter(matches)) };
}

function join(draft) {
  const { left, right, key, other } = pair(draft) ?? {};
  if (!left) return;
  const { shape, detail } = draft;
  const taken = shape.some(right.columns, 1, 2).map((column) => draft.column({ ...column, sql: `r.${column.name}` }));
  const how = detail.pick(['join', 'join', 'left join', 'left join', 'right join', 'full join']);
  const on = `l.${key.name} ${detail.pick(['=', '=', 'is not distinct from'])} r.${other.name}`;
  return {
    code: `select l.*, ${items(taken)} from ${left.name} l ${how} ${right.name} r on ${on}`,
    columns: unsigned(plain([...left.columns, ...taken])),
    size: (left.size + 1) * (right.size + 1),
    filtered: left.filtered,
  };
}

function among(draft) {
  const { left, right, key, other } = pair(draft) ?? {};
  if (!left) return;
  const test = draft.detail.pick([
    `l.${key.name} in (select ${other.name} from ${right.name})`,
    `not exists (select * from ${right.name} r where r.${other.name} = l.${key.name})`,
  ]);
  return { code: `select * from ${left.name} l where ${test}`, columns: unsigned(left.columns), size: left.size };
}

function distinct(draft) {
  const parent = draft.parent(hasExact);
  if (!parent) return;
  const columns = unsigned(draft.shape.some(parent.columns.filter(isExact), 1, 2));
  return { code: `select distinct ${names(columns)} from ${parent.name}`, columns, size: parent.size };
}

function stack(draft) {
  const parent = draft.parent(({ size }) => size * 2 <= MOST_ROWS);
  if (!parent) return;
  const half = () => `select * from ${parent.name} where ${condition(draft, parent.columns)}`;
  return { code: `${half()} union all ${half()}`, columns: parent.columns, size: parent.size * 2 };
}

/** Its CTE has the name of a node that its parent reads. */
function shadow(draft) {
  const parent = draft.parent(({ parents }) => parents.length > 0);
  if (!parent) return;
  const hidden = draft.shape.pick(parent.parents);
  const column = draft.column({ sql: `(select one from ${hidden})`, type: INTEGER });
  const code = `with ${hidden} as (select 1 as one) select *, ${items([column])} from ${parent.name}`;
  return { ...parent, code, columns: plain([...parent.columns, column]) };
}

/** Python has no VARIANT, so one comes back as JSON. */
const throughPython = (column) =>
  column.type.name === 'VARIANT' ? { ...column, sql: `${column.name}::JSON`, type: SHOWN } : column;

function python(draft) {
  const parent = draft.parent();
  if (!parent) return;
  const { name } = parent;
  const some = draft.shape.some(parent.columns, 2, 6);
  const way = draft.shape.pick([
    { code: name },
    { code: `${name}.copy()` },
    { code: `${name}[${JSON.stringify(some.map((column) => column.name))}]`, columns: some },
    { code: `${name}.iloc[::-1]`, order: ' order by rowid desc' },
  ]);
  const columns = (way.columns ?? parent.columns).map(throughPython);
  const judged = `select ${items(columns)} from ${name}${way.order ?? ''}`;
  return { ...parent, kind: 'PYTHON', foreign: true, code: way.code, judged, columns: plain(columns) };
}

const isShown = (column) => isExact(column) && !/[[(]/.test(column.type.name);

function text(draft) {
  const suits = ({ columns }) => columns.some(isShown);
  const parent = draft.parent((table) => suits(table) && table.sorts) ?? draft.parent(suits);
  if (!parent) return;
  const column = draft.shape.pick(parent.columns.filter(isShown)).name;
  return { kind: 'TEXT', code: `First: {{ ${parent.name}.${column} }}.`, shows: { table: parent.name, column } };
}

const top = (draft) => rank(draft, 1);

/** How a canvas starts that is there to be written to, so that each way of taking a change is near a table. */
export const FED_START = [table, top, top, project, stack];

/** The rest of it: mostly the forms that take a change, and pass one on. */
export const FED_FORMS = [
  { write: filter, weight: 4 },
  { write: project, weight: 2 },
  { write: stack, weight: 2 },
  { write: join, weight: 3 },
  { write: among },
  { write: top, weight: 2 },
  { write: table },
  { write: total, weight: 2 },
  { write: group, weight: 2 },
  { write: distinct },
];

export const FORMS = [
  { write: source },
  { write: table },
  { write: filter, weight: 4 },
  { write: project, weight: 2 },
  { write: total, weight: 3 },
  { write: probe, weight: 3 },
  { write: group, weight: 4 },
  { write: rank, weight: 3 },
  { write: share, weight: 3 },
  { write: join, weight: 3 },
  { write: among },
  { write: distinct },
  { write: stack },
  { write: shadow },
  { write: python, weight: 3 },
  { write: text, weight: 2 },
];
