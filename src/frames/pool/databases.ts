import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { LRUCache } from 'lru-cache';
import { blindOptimizer, Lasting } from './lasting.js';
import { Residents } from './residents.js';
import { type Access, CONFINED_FOLDER, type Limits, type TaskContext } from './task.js';

/** DuckDB spills or fails at this share of the limit, which leaves room for what it does not count. */
const DUCKDB_SHARE = 0.75;
/** Each thread holds buffers that cannot spill, so a small limit on a large machine must mean fewer threads. */
const MB_FOR_A_THREAD = 128;
/** Up to here, handing work from thread to thread takes longer than the work. */
const FEW_ROWS = 4096;
/** Of the limit, for tables that outlast a task. */
const RESIDENT_SHARE = 1 / 32;
const MOST_LASTING = 6;

// The client's decoder drops a U+FEFF from the start of every value and column name, and has no option to keep it.
try {
  const accessors = createRequire(import.meta.url)('@duckdb/node-api/lib/vectors/dataAccessors.js');
  accessors.textDecoder = new TextDecoder('utf-8', { ignoreBOM: true });
} catch {
  // Another version of the client is laid out differently. The test of value encodings tells whether it needs this.
}

type SetUp = (connection: DuckDBConnection) => Promise<void>;

interface Warm {
  readonly instance: Promise<DuckDBInstance>;
  /** A connection that no task has had. */
  spare: Promise<DuckDBConnection> | undefined;
}

/** The DuckDB instances of one child, and the connections of its current task. */
export class Databases {
  private readonly warm = new Map<string, Warm>();
  private connections: DuckDBConnection[] = [];
  private privateInstances: DuckDBInstance[] = [];
  private created = 0;
  private confined = false;

  private readonly residents: Residents;
  private blind: Promise<DuckDBInstance> | undefined;
  private readonly lastings = new LRUCache<string, Lasting>({ max: MOST_LASTING, dispose: (it) => it.close() });
  /** Those of the current task. */
  private readonly lent = new Map<string, Lasting>();

  constructor(private readonly limits: Limits) {
    this.residents = new Residents(Math.ceil(limits.memoryMb * RESIDENT_SHARE * 2 ** 20));
  }

  readonly connect: TaskContext['connect'] = async (access = 'private', rows = Infinity) => {
    this.confined ||= access === 'confined';
    const most = Math.min(availableParallelism(), Math.ceil(this.limits.memoryMb / MB_FOR_A_THREAD));
    const threads = rows <= FEW_ROWS ? 1 : most;
    const connection = await (access === 'private' ? this.connectNew(threads) : this.connectWarm(access, threads));
    this.connections.push(connection);
    return connection;
  };

  readonly resident: TaskContext['resident'] = async (key, select) => {
    const connection = await this.residents.get(key, () => this.connect('confined', 1), select);
    if (connection && !this.connections.includes(connection)) this.connections.push(connection);
    return connection;
  };

  readonly lasting: TaskContext['lasting'] = async (key) => {
    this.confined = true;
    this.blind ??= this.open('confined', 1, blindOptimizer);
    const lasting = this.lastings.get(key) ?? new Lasting(await (await this.blind).connect());
    this.lastings.set(key, lasting);
    this.lent.set(key, lasting);
    return lasting;
  };

  interrupt(): void {
    for (const { connection } of this.lent.values()) connection.interrupt();
    for (const connection of this.connections) connection.interrupt();
  }

  /** Temporary tables, variables and the random seed belong to a connection, so they end here. */
  endTask(failed: boolean): void {
    for (const [key, { spent }] of this.lent) if (spent || failed) this.lastings.delete(key);
    this.lent.clear();
    for (const connection of this.connections) if (!this.residents.keeps(connection)) connection.closeSync();
    for (const instance of this.privateInstances) instance.closeSync();
    this.connections = [];
    this.privateInstances = [];
    if (this.confined) emptyConfinedFolder();
    this.confined = false;
  }

  /** Connects ahead for the next task, while the server is busy with the last one's answer. */
  prepare(): void {
    for (const warm of this.warm.values()) {
      warm.spare ??= warm.instance.then((instance) => instance.connect());
      // The task that takes it reports the failure.
      warm.spare.catch(() => {});
    }
  }

  private async connectNew(threads: number): Promise<DuckDBConnection> {
    const instance = await this.open('private', threads);
    this.privateInstances.push(instance);
    return instance.connect();
  }

  private async connectWarm(access: Access, threads: number): Promise<DuckDBConnection> {
    const key = `${access} ${threads}`;
    const { instance, spare } = this.warm.get(key) ?? { instance: this.open(access, threads) };
    this.warm.set(key, { instance, spare: undefined });
    return spare ?? (await instance).connect();
  }

  private open(access: Access, threads: number, setUp?: SetUp): Promise<DuckDBInstance> {
    const created = DuckDBInstance.create(':memory:', {
      memory_limit: `${Math.floor(this.limits.memoryMb * DUCKDB_SHARE)}MiB`,
      threads: String(threads),
      temp_directory: `spill-${this.created++}`,
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      allow_community_extensions: 'false',
      // The parser's trees are printed for this version, and the oldest has no form for some queries.
      storage_compatibility_version: 'latest',
      // It would keep one task's files in memory for the next.
      enable_external_file_cache: 'false',
    });
    return access === 'confined' ? created.then((instance) => confine(instance, setUp)) : created;
  }
}

/** The next task may be another canvas's. If this throws, the process ends, and its folder goes with it. */
function emptyConfinedFolder(): void {
  if (!existsSync(CONFINED_FOLDER)) return;
  for (const name of readdirSync(CONFINED_FOLDER)) rmSync(`${CONFINED_FOLDER}/${name}`, { recursive: true });
}

async function confine(instance: DuckDBInstance, setUp?: SetUp): Promise<DuckDBInstance> {
  mkdirSync(CONFINED_FOLDER, { recursive: true });
  const connection = await instance.connect();
  await setUp?.(connection);
  await connection.run(`
    SET GLOBAL allowed_directories = ['${CONFINED_FOLDER}/'];
    SET GLOBAL enable_external_access = false;
    SET GLOBAL allowed_configs = ['perfect_ht_threshold'];
    SET GLOBAL lock_configuration = true;`);
  connection.closeSync();
  return instance;
}
