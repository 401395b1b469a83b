// A connection that outlasts its task, and plans each statement once. Planning takes several times longer than a run
// over a few rows.
import type { DuckDBConnection, DuckDBMaterializedResult, DuckDBPreparedStatement } from '@duckdb/node-api';
import { LRUCache } from 'lru-cache';
import type { Bindings } from '../bindings.js';

/**
 * The optimizers that look only at the query. Others build what a table held into the plan, and DuckDB then runs that
 * plan over other rows, with wrong results.
 */
const BLIND = [
  'expression_rewriter',
  'filter_pullup',
  'filter_pushdown',
  'cte_filter_pusher',
  'cte_inlining',
  'in_clause',
  'join_order',
  'build_side_probe_side',
  'deliminator',
  'unnest_rewriter',
  'unused_columns',
  'column_lifetime',
  'common_subexpressions',
  'common_aggregate',
  'duplicate_groups',
];

const MOST_STATEMENTS = 128;

/** Must come before any statement is prepared in the connection's database. */
export async function blindOptimizer(connection: DuckDBConnection): Promise<void> {
  const names = (await connection.runAndReadAll('SELECT name FROM duckdb_optimizers()')).getRows().flat().map(String);
  await connection.run(`SET GLOBAL disabled_optimizers = '${names.filter((name) => !BLIND.includes(name))}'`);
}

export class Lasting {
  /** Once set, the connection is closed with its task. */
  spent = false;
  private readonly statements = new LRUCache<string, DuckDBPreparedStatement>({
    max: MOST_STATEMENTS,
    dispose: (statement) => statement.destroySync(),
  });

  /** Statements that read a file go straight to `connection`, since a plan holds the file's footer. */
  constructor(readonly connection: DuckDBConnection) {}

  /** One statement. DuckDB plans it anew at each run if it has both parameters and a table. */
  async run(sql: string, bindings?: Bindings): Promise<DuckDBMaterializedResult> {
    const statement = this.statements.get(sql) ?? (await this.connection.prepare(sql));
    this.statements.set(sql, statement);
    if (bindings) statement.bind(bindings.values, bindings.types);
    return statement.run();
  }

  /** After a change of the catalog, DuckDB would plan an older statement anew at each run. */
  async define(sql: string): Promise<void> {
    this.statements.clear();
    await this.connection.run(sql);
  }

  close(): void {
    this.statements.clear();
    this.connection.closeSync();
  }
}
