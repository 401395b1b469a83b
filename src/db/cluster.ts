import { type ChildProcess, execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import type { Programs } from './postgres-programs.js';
import { SetupError } from './setup-error.js';

const lastLine = (text: string): string =>
  text.split('\n').findLast((line) => /FATAL|PANIC|error/.test(line)) ?? text.trim().split('\n').at(-1) ?? '';

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

/** One PostgreSQL data folder, and the server process that runs on it. */
export class Cluster {
  private readonly logPath: string;

  constructor(
    private readonly programs: Programs,
    private readonly folder: string,
  ) {
    this.logPath = `${folder}.log`;
  }

  /** Tells this folder's server from that of a folder it was copied from. */
  get name(): string {
    return `millpond-${fs.statSync(this.folder).ino}`;
  }

  /** Builds in a draft folder, so that neither a crash nor a second process meets half a cluster. */
  async createIfAbsent(user: string, password: string): Promise<void> {
    const { account } = this.programs;
    if (fs.existsSync(this.folder)) {
      // Copying a data folder changes its owner and mode, and PostgreSQL insists on both.
      if (account && fs.statSync(this.folder).uid !== account.uid) {
        execFileSync('chown', ['-R', `${account.uid}:${account.gid}`, this.folder]);
      }
      fs.chmodSync(this.folder, 0o700);
      return;
    }
    const draft = fs.mkdtempSync(`${this.folder}-draft-`);
    const secrets = fs.mkdtempSync(join(account ? '/tmp' : tmpdir(), 'millpond-'));
    const passwordFile = join(secrets, 'password');
    try {
      fs.writeFileSync(passwordFile, password);
      if (account) for (const path of [draft, passwordFile, secrets]) fs.chownSync(path, account.uid, account.gid);
      await this.run('initdb', draft, [
        `--username=${user}`,
        `--pwfile=${passwordFile}`,
        '--auth=scram-sha-256',
        '--encoding=UTF8',
        '--locale=C',
        '--locale-provider=builtin',
        '--builtin-locale=C.UTF-8',
      ]);
      fs.renameSync(draft, this.folder);
    } catch (error) {
      if (!fs.existsSync(this.folder)) throw error;
    } finally {
      for (const path of [draft, secrets]) fs.rmSync(path, { recursive: true, force: true });
    }
  }

  /** What the server's lock file says, if there is one. It may have outlived the server. */
  lockFile(): { pid?: number; port?: number } {
    try {
      const [pid, , , port] = fs.readFileSync(join(this.folder, 'postmaster.pid'), 'utf8').split('\n').map(Number);
      return { pid, port };
    } catch {
      return {};
    }
  }

  /** The server exits at once if another already has the folder. */
  async launch(port: number | undefined): Promise<ChildProcess> {
    const settings = {
      port: port ?? (await freePort()),
      cluster_name: this.name,
      listen_addresses: '127.0.0.1',
      unix_socket_directories: '',
      max_connections: 300,
      timezone: 'UTC',
      // Statements and their details hold users' data.
      log_min_error_statement: 'panic',
      log_error_verbosity: 'terse',
      log_checkpoints: 'off',
    };
    const { args, options } = this.programs.at(this.folder);
    const flags = Object.entries(settings).map(([name, value]) => `--${name}=${value}`);
    const log = fs.openSync(this.logPath, 'a', 0o600);
    // Detached, so that Ctrl-C reaches only Millpond, which needs the database while it drains.
    const child = spawn(this.programs.path('postgres'), [...args, ...flags], {
      ...options,
      detached: true,
      stdio: ['ignore', log, log],
    });
    fs.closeSync(log);
    await once(child, 'spawn');
    child.unref();
    return child;
  }

  lastComplaint(): string {
    return `${lastLine(fs.readFileSync(this.logPath, 'utf8'))} (see ${this.logPath})`;
  }

  async stop(): Promise<void> {
    await this.run('pg_ctl', this.folder, ['stop', '--mode=fast', '--no-wait']);
    for (let waited = 0; this.lockFile().pid && waited < 60_000; waited += 20) await delay(20);
  }

  private async run(program: 'initdb' | 'pg_ctl', folder: string, rest: string[]): Promise<void> {
    const { args, options } = this.programs.at(folder);
    await promisify(execFile)(this.programs.path(program), [...args, ...rest], options).catch((error) => {
      throw new SetupError(`The embedded PostgreSQL's ${program} failed: ${lastLine(error.stderr || error.message)}`);
    });
  }
}
