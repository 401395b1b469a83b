// Small tables that a child keeps in memory between tasks.
//
// Each is a temporary table on a connection of its own, where no other task's query can see it.
import type { DuckDBConnection } from '@duckdb/node-api';
import { LRUCache } from 'lru-cache';
import { RESIDENT_TABLE } from './task.js';

const MOST_TABLES = 64;

async function bytesHeld(connection: DuckDBConnection): Promise<number> {
  const held = 'SELECT sum(memory_usage_bytes + temporary_storage_bytes) FROM duckdb_memory()';
  return Number((await connection.runAndReadAll(held)).value(0, 0));
}

export class Residents {
  private readonly tables: LRUCache<string, DuckDBConnection>;
  private readonly seen = new LRUCache<string, 'once' | 'too large'>({ max: 16 * MOST_TABLES });

  constructor(mostBytes: number) {
    this.tables = new LRUCache({ max: MOST_TABLES, maxSize: mostBytes, dispose: (kept) => kept.closeSync() });
  }

  /** A table is loaded when it is asked for a second time, since many are used only once. */
  async get(
    key: string,
    connect: () => Promise<DuckDBConnection>,
    select: () => Promise<string>,
  ): Promise<DuckDBConnection | null> {
    const known = this.tables.get(key);
    if (known) return known;
    const seen = this.seen.get(key);
    if (seen !== 'once') {
      this.seen.set(key, seen ?? 'once');
      return null;
    }
    this.seen.set(key, 'too large');
    const connection = await connect();
    const before = await bytesHeld(connection);
    await connection.run(`CREATE TEMP TABLE ${RESIDENT_TABLE} AS ${await select()}`);
    const size = Math.max(1, (await bytesHeld(connection)) - before);
    if (size > this.tables.maxSize / 4) return null;
    this.tables.set(key, connection, { size });
    this.seen.delete(key);
    return connection;
  }

  keeps(connection: DuckDBConnection): boolean {
    return this.tables.find((kept) => kept === connection) !== undefined;
  }
}
