// TABLE nodes, and writes to them. The judge is told only what a table should hold, and never how it came to.
import { write } from '../tables/table.js';
import { INTEGER, TYPES } from './values.js';

const MOST_IDS = 30;
const WRITABLE = TYPES.filter(({ name }) => !/^(VARIANT|GEOMETRY|UNION)/.test(name));

/** `recipe.held` has a seed for each row, by its key. */
export function table(draft) {
  const { shape, recipe } = draft;
  const types = [INTEGER, ...Array.from({ length: 2 + shape.below(3) }, () => shape.weighted(WRITABLE))];
  const choices = types.map((type) => shape.some([...type.literals, `NULL::${type.name}`], 2, 4));
  const [key, ...others] = [INTEGER, ...types].map((type) => draft.column({ type, signed: true }));
  recipe.held ??= new Map(Array.from({ length: 8 + shape.below(12) }, (_, id) => [id, shape.seed()]));

  const rowOf = ([id, seed]) => {
    const values = choices.map((some, at) => `${some[(seed >> (3 * at)) % some.length]} as ${others[at].name}`);
    return `select ${id} as ${key.name}, ${values.join(', ')}`;
  };
  return {
    kind: 'TABLE',
    code: [`${key.name} INTEGER PRIMARY KEY`, ...others.map(({ name, type }) => `${name} ${type.name}`)].join(', '),
    judged: [`${rowOf([0, 0])} where false`, ...[...recipe.held].map(rowOf)].join(' union all '),
    columns: [key, ...others],
    size: MOST_IDS,
  };
}

/** Its groups are so small that most writes take the least or the greatest row of one. */
export function extremes(draft) {
  const parent = draft.parent(({ kind }) => kind === 'TABLE');
  if (!parent) return;
  const key = parent.columns[0].name;
  const columns = [`${key} % 4`, `min(${key})`, `max(${key})`].map((sql) => draft.column({ sql, type: INTEGER }));
  const code = `select ${columns.map(({ sql, name }) => `${sql} as ${name}`).join(', ')} from ${parent.name} group by 1`;
  return { code, columns: columns.map(({ name, type }) => ({ name, type })), size: 4 };
}

/** JSON.stringify would drop the sign of a zero. */
const print = (row) => JSON.stringify(row, (_, value) => (Object.is(value, -0) ? '-0.0' : value));

/** Writes the difference between two lists of rows, whose first column is the key. */
export async function sendRows(canvas, id: string, before, after) {
  const [had, keys] = [new Set(before.map(print)), new Set(after.map((row) => Object.values(row)[0]))];
  const rows = after.map(print).filter((row) => !had.has(row));
  const gone = before.map((row) => Object.entries(row)[0]).filter(([, key]) => !keys.has(key));
  if (rows.length + gone.length === 0) return;
  await write(
    canvas,
    id,
    rows.map((row) => JSON.parse(row)),
    { delete: gone.map((entry) => Object.fromEntries([entry])) },
  );
}

/** Appends, replaces and deletes several times over, at times under the eyes of a viewer with private inputs. */
export async function feed({ plan, random, check, peek, canvas, tally }) {
  const tables = plan.recipes.filter(({ held }) => held);
  if (tables.length === 0) return;
  const names = random.chance(0.3) ? random.some(plan.usedInputs, 1, 2) : [];
  const inputs = Object.fromEntries(names.map((name) => [name, random.pick(plan.inputs.get(name).choices)]));
  const ids = Array.from({ length: MOST_IDS }, (_, id) => id);
  for (let turn = 2 + random.below(3); turn > 0; turn--) {
    const { held } = random.pick(tables);
    const way = random.pick(['append', 'append', 'replace', 'delete', 'mix', 'mix']);
    const suited = ids.filter((id) => way === 'mix' || held.has(id) === (way !== 'append'));
    const touched = random.some(suited, 1, random.chance(0.1) ? MOST_IDS : 4);
    for (const id of touched) {
      if (way === 'delete' || (way === 'mix' && random.chance(0.3))) held.delete(id);
      else held.set(id, random.seed());
    }
    await check(`${way} ${touched.join(', ')} in n${plan.recipes.findIndex((recipe) => recipe.held === held)}`);
    // Few of the refreshes that writes began are kept.
    const [{ steps }] = await canvas.refreshes();
    tally.reasons.push(...steps.map(({ reason }) => reason));
    if (names.length > 0) await peek(inputs);
  }
}
