import assert from 'node:assert/strict';
import { type ChildProcessByStdio, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import pg from 'pg';
import { pino } from 'pino';
import { joinEmbeddedPostgres } from '../../src/db/embedded.js';

export type Child = ChildProcessByStdio<Writable, Readable, null>;

export interface RigOptions {
  readonly quick?: boolean;
  readonly rounds?: number;
  readonly minutes?: number;
  /** The folder for CPU profiles. */
  readonly profile?: string;
}

/** Round 0 is the warm-up. */
type Side<Sample> = (round: number) => Promise<Sample>;

const DEADLINE_MINUTES = 20;
const STOP_MS = 20_000;

async function query(url: string, sql: string): Promise<unknown[]> {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(sql)).rows;
  } finally {
    await client.end();
  }
}

/** What one case runs on: a folder, a PostgreSQL of its own and child processes, all gone when it closes. */
export class Rig {
  /** Called once the warm-up is over, and again after the last round. */
  readonly profilers: (() => void)[] = [];
  private readonly root = mkdtempSync(join(tmpdir(), 'millpond-bench-'));
  private readonly undo: (() => unknown)[] = [() => rmSync(this.root, { recursive: true, force: true })];
  private postgres: Promise<string> | undefined;
  private made = 0;

  constructor(
    readonly name: string,
    readonly options: RigOptions,
  ) {}

  size(full: number, quick: number): number {
    return this.options.quick ? quick : full;
  }

  defer(undo: () => unknown): void {
    this.undo.push(undo);
  }

  folder(): string {
    const path = join(this.root, String(this.made++));
    mkdirSync(path);
    return path;
  }

  /** The URL of an empty database. All sides share one server, and so its settings and its disk. */
  async database(): Promise<string> {
    this.postgres ??= joinEmbeddedPostgres(this.folder(), pino({ level: 'silent' })).then(({ url, release }) => {
      this.defer(release);
      return url;
    });
    const url = new URL(await this.postgres);
    const name = `bench_${this.made++}`;
    await query(url.href, `CREATE DATABASE ${name}`);
    url.pathname = name;
    const settings = await query(
      url.href,
      "SELECT current_setting('fsync') AS fsync, current_setting('synchronous_commit') AS synchronous_commit",
    );
    assert.deepEqual(settings, [{ fsync: 'on', synchronous_commit: 'on' }]);
    return url.href;
  }

  /** The caller's own Millpond and PostgreSQL settings are left out, so that defaults are what is measured. */
  spawn(command: string, args: string[], env: Record<string, string> = {}): Child {
    const inherited = Object.entries(process.env).filter(([name]) => !/^(MILLPOND_|DATABASE_URL$|PG)/.test(name));
    const child = spawn(command, args, {
      env: { ...Object.fromEntries(inherited), ...env },
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    // Whoever waits for an answer reports a child that has died.
    child.stdin.on('error', () => {});
    const exited = once(child, 'exit');
    this.defer(async () => {
      child.kill();
      const timer = setTimeout(() => child.kill('SIGKILL'), STOP_MS);
      await exited.finally(() => clearTimeout(timer));
    });
    return child;
  }

  /** Runs the sides in turn, a different one first each round, and gives their samples without the warm-up's. */
  async rounds<Name extends string, Sample>(
    count: number,
    sides: Record<Name, Side<Sample>>,
    check?: (samples: Record<Name, Sample>) => unknown,
  ): Promise<Record<Name, Sample[]>> {
    const names = Object.keys(sides) as Name[];
    const kept = Object.fromEntries(names.map((name) => [name, [] as Sample[]])) as Record<Name, Sample[]>;
    const last = this.options.rounds ?? this.size(count, 1);
    for (let round = 0; round <= last; round++) {
      const first = round % names.length;
      const samples = {} as Record<Name, Sample>;
      for (const name of [...names.slice(first), ...names.slice(0, first)]) {
        samples[name] = await sides[name](round);
        if (round > 0) kept[name].push(samples[name]);
      }
      await check?.(samples);
      if (round === 0 || round === last) for (const toggle of this.profilers) toggle();
    }
    return kept;
  }

  withinDeadline<T>(work: Promise<T>): Promise<T> {
    const timeUp = delay(DEADLINE_MINUTES * 60_000, null, { ref: false }).then(() => {
      throw new Error(`The case did not end within ${DEADLINE_MINUTES} minutes.`);
    });
    return Promise.race([work, timeUp]);
  }

  async close(): Promise<void> {
    // PostgreSQL outlives its parent, so one that is still starting must be waited for.
    await this.postgres?.catch(() => {});
    for (let undo = this.undo.pop(); undo; undo = this.undo.pop()) {
      try {
        await undo();
      } catch (error) {
        console.error('Could not clean up:', error);
      }
    }
  }
}
