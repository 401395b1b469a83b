// Where a task runs the queries that take a change. Runs in child processes only.
//
// Every wave runs the same queries over other files, so DuckDB would plan them anew each time. Small files are
// therefore copied to temporary tables, once for all their readers, and the queries stay the same.
import { statSync } from 'node:fs';
import type { DuckDBConnection, DuckDBMaterializedResult, DuckDBValue } from '@duckdb/node-api';
import type { Body } from '../frames.js';
import { linkBody, selectBody, selectNothing } from '../parts/body.js';
import type { Lasting } from '../pool/lasting.js';
import { CONFINED_FOLDER, type TaskContext } from '../pool/task.js';
import { selectRelation } from '../views/select-relation.js';
import { isView, type Relation, storedRows } from '../views/view.js';

export interface Workbench {
  /**
   * A query for the rows. Those of a stored frame are in order. One that differs from wave to wave needs a `role`, which
   * is the same for all that take each other's place.
   */
  select(relation: Relation, role?: string): Promise<string>;
  /** One statement, which reads nothing but what `select` has given. */
  run(sql: string): Promise<DuckDBMaterializedResult>;
  /** The first row of such a statement. */
  ask(sql: string): Promise<DuckDBValue[]>;
  /** Confined. For a statement that reads a file. */
  readonly connection: DuckDBConnection;
}

/** Past these, planning is a small part of the work. */
const FEW_ROWS = 32_768;
const FEW_BYTES = 2 * 2 ** 20;
/** DuckDB does not free deleted rows. Once so much has been copied, the connection makes way for a new one. */
const MOST_ROWS = 8 * FEW_ROWS;
const MOST_BYTES = 4 * FEW_BYTES;
const MOST_COPIES = 64;

const bytesIn = ({ parts }: Body): number => parts.reduce((sum, { path }) => sum + statSync(path).size, 0);

/** A temporary table with the rows of some files. */
interface Copy {
  readonly name: string;
  /** No other file ever has one of these. */
  paths: readonly string[];
}

class Copies {
  private readonly byRole = new Map<string, Copy>();
  private readonly copied = { rows: 0, bytes: 0, times: 0 };

  constructor(private readonly lasting: Lasting) {}

  /** The name of a table that holds just the body's rows. It is none of `taken`, which the task reads already. */
  async get(body: Body, role: string, taken: Set<Copy>): Promise<string> {
    const { lasting, copied } = this;
    const copy = await this.find(body, role);
    const kept = copy.paths.every((path, at) => path === body.parts[at]?.path) ? copy.paths.length : 0;
    const isCurrent = kept === body.parts.length && kept === copy.paths.length;
    if (!isCurrent && taken.has(copy)) return this.get(body, `${role}+`, taken);
    taken.add(copy);
    if (isCurrent) return copy.name;

    if (kept < copy.paths.length) await lasting.run(`DELETE FROM ${copy.name}`);
    const rest = await linkBody(
      { ...body, parts: body.parts.slice(kept) },
      `${CONFINED_FOLDER}/copy-${copied.times++}`,
    );
    await lasting.connection.run(`INSERT INTO ${copy.name} ${selectBody(rest)}`);
    copy.paths = body.parts.map(({ path }) => path);
    copied.rows += storedRows(rest);
    copied.bytes += bytesIn(rest);
    lasting.spent ||= copied.rows > MOST_ROWS || copied.bytes > MOST_BYTES || this.byRole.size > MOST_COPIES;
    return copy.name;
  }

  private async find({ columns }: Body, role: string): Promise<Copy> {
    const key = JSON.stringify([role, columns]);
    let copy = this.byRole.get(key);
    if (!copy) {
      copy = { name: `"#copy ${this.byRole.size}"`, paths: [] };
      await this.lasting.define(`CREATE TEMP TABLE ${copy.name} AS ${selectNothing(columns)}`);
      this.byRole.set(key, copy);
    }
    return copy;
  }
}

function running(run: Workbench['run']): Pick<Workbench, 'run' | 'ask'> {
  return { run, ask: async (sql) => (await run(sql)).getChunk(0).getRowValues(0) };
}

const copiesOf = new WeakMap<Lasting, Copies>();

function lastingBench(lasting: Lasting): Workbench {
  const copies = copiesOf.get(lasting) ?? new Copies(lasting);
  copiesOf.set(lasting, copies);
  const taken = new Set<Copy>();
  return {
    connection: lasting.connection,
    select(relation, role) {
      const [large] = bodiesOf(relation);
      const read = async (body: Body): Promise<string> =>
        `FROM ${await copies.get(body, (body === large && role) || (body.parts[0]?.path ?? ''), taken)}`;
      return selectRelation(relation, { ordered: false, read });
    },
    ...running((sql) => lasting.run(sql)),
  };
}

function bodiesOf(relation: Relation): Body[] {
  return isView(relation) ? relation.tables.flatMap((table) => bodiesOf(table.relation)) : [relation];
}

const rowsIn = (relations: readonly Relation[]): number => relations.reduce((sum, it) => sum + storedRows(it), 0);

/** Reads the files themselves. Its connection is the task's own, and so may have temporary tables. */
export async function openPlainBench(context: TaskContext, relations: readonly Relation[]): Promise<Workbench> {
  const connection = await context.connect('confined', rowsIn(relations));
  return {
    connection,
    select: (relation) => selectRelation(relation, { ordered: false }),
    ...running((sql) => connection.run(sql)),
  };
}

/** `relations` are all that the task will read. Only the tasks of one canvas share copies. */
export async function openWorkbench(
  context: TaskContext,
  canvasId: string,
  relations: readonly Relation[],
): Promise<Workbench> {
  const bodies = relations.flatMap(bodiesOf);
  const areFew =
    rowsIn(relations) <= FEW_ROWS &&
    bodies.every(({ mask }) => !mask) &&
    bodies.reduce((sum, body) => sum + bytesIn(body), 0) <= FEW_BYTES;
  return areFew ? lastingBench(await context.lasting(canvasId)) : openPlainBench(context, relations);
}
