// The conditions, expressions and aggregates that the forms are made of.
//
// A column is `{ name, type }`, and may be
// - `rough`: its last digits are open, so it is compared within a tolerance and nothing is decided by it;
// - `signed`: no sort or group has yet chosen between 0 and -0 in it.
import { BIGINT, BOOLEAN, DATE, DOUBLE, INTEGER, SHOWN, VARCHAR } from './values.js';

export const isExact = ({ type, rough }) => !rough && !type.opaque;
export const adds = (column) => isExact(column) && column.type.adds;
const takesInput = (column) => isExact(column) && column.type.inputs;
const isType = (type) => (column) => isExact(column) && column.type.name === type.name;

const COMPARISONS = ['=', '=', '<', '<', '<=', '>', '>=', '<>', 'is distinct from'];

/** Picks one of `makers` that has a column to work on, and calls it. */
function make(makers, draft, columns) {
  const maker = draft.shape.weighted(makers.filter(({ on = () => true }) => columns.some(on)));
  if (!maker) return undefined;
  const column = draft.shape.weighted(
    columns.filter(maker.on ?? (() => true)).map((each) => ({ each, weight: each.type.float ? 3 : 1 })),
  ).each;
  return maker.make(column.name, column, draft);
}

const literal = ({ type }, { detail }) => detail.pick(type.literals);

const FIXED_CONDITIONS = [
  { make: (x, _, { detail }) => `${x} is ${detail.pick(['', 'not ', 'not '])}null` },
  { on: isExact, weight: 5, make: (x, c, d) => `${x} ${d.detail.pick(COMPARISONS)} ${literal(c, d)}` },
  { on: isExact, make: (x, c, d) => `${x} ${d.detail.pick(['in', 'not in'])} (${literal(c, d)}, ${literal(c, d)})` },
  // DuckDB has no BETWEEN for nested values, but whether it notices depends on its plan.
  {
    on: (c) => isExact(c) && !/\[|^(STRUCT|MAP|UNION)/.test(c.type.name),
    make: (x, c, d) => `${x} between ${literal(c, d)} and ${literal(c, d)}`,
  },
  { on: adds, weight: 3, make: (x, _, { detail }) => `${x} ${detail.pick(['= 0', '< 100', '> 1', '<> 1'])}` },
];

const one = ({ type }, draft) => draft.input(type.inputs);
const optional = ({ type }, draft) => draft.input([null, ...type.inputs]);
const list = ({ type: { inputs } }, draft) =>
  draft.input([[], ...inputs.map((value) => [value]), inputs.slice(0, 2), inputs.slice(1), [inputs[0], null]]);
const listable = (column) => takesInput(column) && (column.type.adds || column.type === VARCHAR);

const INPUT_CONDITIONS = [
  { on: takesInput, weight: 4, make: (x, c, d) => `${x} ${d.shape.pick(COMPARISONS)} ${one(c, d)}` },
  { on: takesInput, make: (x, c, d) => `${x} between ${one(c, d)} and ${one(c, d)}` },
  { on: takesInput, make: (x, c, d) => ['(', ` is null or ${x} = `, ')'].join(optional(c, d)) },
  { on: listable, make: (x, c, d) => `${x} in ${list(c, d)}` },
  { on: listable, make: (x, c, d) => ['(len(', `) = 0 or ${x} in `, ')'].join(list(c, d)) },
];

export const fixedCondition = (draft, columns) => make(FIXED_CONDITIONS, draft, columns);

/** One or two terms, of which `inputShare` compare a column with an input. */
export function condition(draft, columns, inputShare = 0.4) {
  const { shape } = draft;
  const term = () =>
    (shape.chance(inputShare) && make(INPUT_CONDITIONS, draft, columns)) || fixedCondition(draft, columns);
  return shape.chance(0.65) ? term() : `${term()} ${shape.pick(['and', 'and', 'and', 'or', 'and not'])} ${term()}`;
}

const EXPRESSIONS = [
  { make: (x) => ({ sql: `${x} is null`, type: BOOLEAN }) },
  { on: isExact, make: (x, c, d) => ({ sql: `coalesce(${x}, ${literal(c, d)})`, type: c.type }) },
  { on: isExact, make: (x, c, d) => ({ sql: `${x} > ${literal(c, d)}`, type: BOOLEAN }) },
  { on: isType(DOUBLE), weight: 2, make: (x, { type, signed }) => ({ sql: `-${x}`, type, signed }) },
  { on: (c) => c.type.float && c.signed, make: (x) => ({ sql: `signbit(${x})`, type: BOOLEAN }) },
  { on: isType(INTEGER), make: (x, _, { detail }) => ({ sql: `${x} % ${2 + detail.below(2)}`, type: INTEGER }) },
  { on: isType(INTEGER), make: (x, _, d) => ({ sql: `${x} % 4 + ${d.input([0, 1, 2])}`, type: INTEGER }) },
  { on: isType(VARCHAR), make: (x) => ({ sql: `upper(${x})`, type: VARCHAR }) },
  { on: isType(DATE), make: (x) => ({ sql: `year(${x})`, type: BIGINT }) },
];

/** `{ sql, type }`, and the traits of a column. */
export const expression = (draft, columns) => make(EXPRESSIONS, draft, columns);

const rough = (sql: string) => ({ sql, type: DOUBLE, rough: true });
const SPREADS = ['var_samp', 'var_pop', 'stddev', 'stddev_pop'];

const AGGREGATES = [
  { weight: 2, make: () => ({ sql: 'count(*)', type: BIGINT }) },
  { make: (x) => ({ sql: `count(${x})`, type: BIGINT }) },
  { on: isExact, make: (x) => ({ sql: `count(distinct ${x})`, type: BIGINT }) },
  { on: isExact, weight: 2, make: (x, { type }, d) => ({ sql: `${d.detail.pick(['min', 'max'])}(${x})`, type }) },
  { on: adds, weight: 4, make: (x, { type }) => (type.float ? rough(`sum(${x})`) : { sql: `sum(${x})`, type: SHOWN }) },
  { on: adds, weight: 2, make: (x) => rough(`avg(${x})`) },
  { on: (c) => adds(c) && !c.type.cancels, make: (x, _, d) => rough(`${d.detail.pick(SPREADS)}(${x})`) },
  { on: isType(BOOLEAN), make: (x, _, d) => ({ sql: `bool_${d.detail.pick(['and', 'or'])}(${x})`, type: BOOLEAN }) },
];

/** As `expression`. */
export function aggregate(draft, columns) {
  const made = make(AGGREGATES, draft, columns);
  return draft.shape.chance(0.2) ? { ...made, sql: `${made.sql} filter (${fixedCondition(draft, columns)})` } : made;
}
