import { mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { type Access, CONFINED_FOLDER, type Limits } from './task.js';

/** DuckDB spills or fails at this share of the limit, which leaves room for what it does not count. */
const DUCKDB_SHARE = 0.75;
/** Each thread holds buffers that cannot spill, so a small limit on a large machine must mean fewer threads. */
const MB_FOR_A_THREAD = 128;

// The client's decoder drops a U+FEFF from the start of every value and column name, and has no option to keep it.
try {
  const accessors = createRequire(import.meta.url)('@duckdb/node-api/lib/vectors/dataAccessors.js');
  accessors.textDecoder = new TextDecoder('utf-8', { ignoreBOM: true });
} catch {
  // Another version of the client is laid out differently. The test of value encodings tells whether it needs this.
}

/** The DuckDB instances of one child, and the connections of its current task. */
export class Databases {
  private readonly warm = new Map<Access, Promise<DuckDBInstance>>();
  private connections: DuckDBConnection[] = [];
  private privateInstances: DuckDBInstance[] = [];
  private created = 0;

  constructor(private readonly limits: Limits) {}

  async connect(access: Access): Promise<DuckDBConnection> {
    const instance = await (this.warm.get(access) ?? this.open(access));
    if (access === 'private') this.privateInstances.push(instance);
    const connection = await instance.connect();
    this.connections.push(connection);
    return connection;
  }

  interrupt(): void {
    for (const connection of this.connections) connection.interrupt();
  }

  /** Temporary tables, variables and the random seed belong to a connection, so they end here. */
  endTask(): void {
    for (const connection of this.connections) connection.closeSync();
    for (const instance of this.privateInstances) instance.closeSync();
    this.connections = [];
    this.privateInstances = [];
  }

  private open(access: Access): Promise<DuckDBInstance> {
    const created = DuckDBInstance.create(':memory:', {
      memory_limit: `${Math.floor(this.limits.memoryMb * DUCKDB_SHARE)}MiB`,
      threads: String(Math.min(availableParallelism(), Math.ceil(this.limits.memoryMb / MB_FOR_A_THREAD))),
      temp_directory: `spill-${this.created++}`,
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      allow_community_extensions: 'false',
      // The parser's trees are printed for this version, and the oldest has no form for some queries.
      storage_compatibility_version: 'latest',
      // It would keep one task's files in memory for the next.
      enable_external_file_cache: 'false',
    });
    const opened = access === 'confined' ? created.then(confine) : created;
    if (access !== 'private') this.warm.set(access, opened);
    return opened;
  }
}

async function confine(instance: DuckDBInstance): Promise<DuckDBInstance> {
  mkdirSync(CONFINED_FOLDER, { recursive: true });
  const connection = await instance.connect();
  await connection.run(`
    SET GLOBAL allowed_directories = ['${CONFINED_FOLDER}/'];
    SET GLOBAL enable_external_access = false;
    SET GLOBAL lock_configuration = true;`);
  connection.closeSync();
  return instance;
}
