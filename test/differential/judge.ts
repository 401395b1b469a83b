// One plain DuckDB, in which each node is an ordinary table. It never touches Parquet, and knows no shortcut.
import { DuckDBInstance } from '@duckdb/node-api';
import { encodeItem } from '../../src/frames/values.js';
import { quote } from './values.js';

/** An input as the manual types it. */
function toLiteral(value) {
  if (Array.isArray(value)) return `[${value.map(toLiteral).join(', ')}]`;
  if (typeof value === 'string') return quote(value);
  return typeof value === 'number' ? `('${value}'::${Number.isInteger(value) ? 'INTEGER' : 'DOUBLE'})` : `${value}`;
}

export class Judge {
  /** By name: the last verdict, with the query and the parents' verdicts that it came from. */
  #made = new Map();

  constructor(readonly connection) {}

  static async open() {
    const connection = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
    await connection.run("SET TimeZone = 'UTC'");
    return new Judge(connection);
  }

  close() {
    this.connection.closeSync();
  }

  /** By name, `{ columns, rows }` or `{ error }` for each table. `values` overrides some of the plan's inputs. */
  async verdicts(plan, values = {}) {
    const verdicts = new Map();
    const literalFor = (_, name) => toLiteral(name in values ? values[name] : plan.inputs.get(name).value);
    for (const { name, code, judged = code, parents, columns } of plan.nodes) {
      const query = columns ? judged.replace(/\$(\w+)/g, literalFor) : null;
      const above = parents.map((parent) => verdicts.get(parent));
      let made = this.#made.get(name);
      if (made?.query !== query || above.some((verdict, index) => verdict !== made.above[index])) {
        const blocked = above.some(({ error }) => error) && { error: 'A parent failed.' };
        made = { query, above, verdict: blocked || (query ? await this.#run(name, query) : {}) };
        this.#made.set(name, made);
      }
      verdicts.set(name, made.verdict);
    }
    return verdicts;
  }

  async #run(name: string, query: string) {
    try {
      await this.connection.run(`CREATE OR REPLACE TABLE ${name} AS ${query}`);
    } catch (error) {
      return { error: error.message };
    }
    const header = (await this.connection.runAndReadAll(`DESCRIBE ${name}`)).getRows();
    const columns = header.map(([name, type]) => ({ name, type }));
    const rows = [];
    for await (const chunk of await this.connection.run(`FROM ${name}`)) {
      const vectors = columns.map((_, index) => chunk.getColumnVector(index));
      for (let row = 0; row < chunk.rowCount; row++) {
        rows.push(Object.fromEntries(columns.map(({ name }, index) => [name, encodeItem(vectors[index], row)])));
      }
    }
    return { columns, rows };
  }
}
