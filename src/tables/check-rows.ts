// Checks what a program sends against a table's columns, and prints it as text rows.
import { Refusal } from '../canvas/errors.js';
import type { Json, JsonObject } from '../canvas/json.js';
import { toCells } from '../frames/changes/text-rows.js';
import { type Exact, mustReadExact, readExact } from '../frames/exact/read-exact.js';
import { parseType, type TypeTree } from '../frames/exact/type-tree.js';
import type { Layout } from './layout.js';
import { type Recogniser, recogniserOf } from './usual-values.js';

interface Field {
  readonly name: string;
  readonly at: number;
  readonly type: TypeTree;
  readonly recognise: Recogniser;
}

export function unknownColumn({ columns }: Layout, place: string, name: string): Refusal {
  const names = columns.slice(0, 20).map((column) => `"${column.name}"`);
  const known = `Its columns are ${names.join(', ')}${columns.length > names.length ? ', …' : ''}.`;
  return new Refusal(
    'BAD_INPUT',
    `${place} has a column ${JSON.stringify(name.slice(0, 200))}, which the table lacks. ${known}`,
  );
}

export function missingValue({ key }: Layout, place: string, name: string): Refusal {
  const rule = key.includes(name) ? "is in the table's key" : 'is NOT NULL';
  return new Refusal('BAD_INPUT', `${place} has no value for column "${name}", which ${rule}.`);
}

/** Rows count from 1. */
export const rowName = (index: number, deleted = false): string => `Row ${index + 1}${deleted ? ' of delete' : ''}`;

export class RowChecker {
  readonly fields: ReadonlyMap<string, Field>;
  private readonly required: readonly Field[];
  private readonly key: readonly Field[];

  constructor(private readonly layout: Layout) {
    const fields = layout.columns.map(({ name, type: text }, at) => {
      const type = parseType(text);
      return { name, at, type, recognise: recogniserOf(type) };
    });
    this.fields = new Map(fields.map((field) => [field.name, field]));
    this.required = fields.filter(({ name }) => layout.required.includes(name));
    this.key = fields.filter(({ name }) => layout.key.includes(name));
  }

  /** Refuses with BAD_INPUT, naming the row and the column. */
  read(row: Json, index: number, deleted = false): readonly Exact[] {
    if (typeof row !== 'object' || row === null || Array.isArray(row)) {
      throw new Refusal('BAD_INPUT', `${rowName(index, deleted)} is not an object. Give its values by column name.`);
    }
    const values: Exact[] = new Array(this.fields.size).fill(null);
    for (const name of Object.keys(row)) {
      const field = this.fields.get(name);
      if (!field) throw unknownColumn(this.layout, rowName(index, deleted), name);
      if (deleted && !this.key.includes(field)) {
        const advice = 'Rows are deleted by their key alone, so leave it out.';
        throw new Refusal(
          'BAD_INPUT',
          `${rowName(index, true)} has column "${name}", which is not in the key. ${advice}`,
        );
      }
      const value = (row as JsonObject)[name] ?? null;
      try {
        values[field.at] = field.recognise(value) ?? readExact(value, field.type);
      } catch {
        // Naming the place of every value would cost as much as reading it.
        mustReadExact(value, field.type, `column "${name}" in ${rowName(index, deleted).toLowerCase()}`);
      }
    }
    for (const { name, at } of deleted ? this.key : this.required) {
      if (values[at] === null) throw missingValue(this.layout, rowName(index, deleted), name);
    }
    return toCells(values, deleted);
  }
}

const checkers = new WeakMap<Layout, RowChecker>();

/** The deletions and then the rows. */
export function printRows(layout: Layout, rows: readonly Json[], deletes: readonly Json[]): string {
  if (deletes.length > 0 && layout.key.length === 0) {
    throw new Refusal('BAD_INPUT', 'The table has no PRIMARY KEY, so rows cannot be deleted from it. Give it one.');
  }
  const checker = checkers.get(layout) ?? new RowChecker(layout);
  checkers.set(layout, checker);
  const all = deletes.map((row, index) => checker.read(row, index, true));
  return JSON.stringify(all.concat(rows.map((row, index) => checker.read(row, index)))).slice(1, -1);
}
