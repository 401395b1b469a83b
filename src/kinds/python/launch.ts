import { execFile } from 'node:child_process';
import { existsSync, lstatSync, readlinkSync, realpathSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { promisify } from 'node:util';
import { type Interpreter, setupFailure, WORKER_FOLDER } from './environment.js';

/** How this server runs Python. */
export interface Runtime {
  readonly interpreter: Interpreter;
  /** The path of bubblewrap, or null to run without a sandbox. */
  readonly bwrap: string | null;
  readonly dataDir: string;
  readonly memoryMb: number;
}

/** The folders of one supervisor, on the host. */
export interface Folders {
  readonly inputs: string;
  readonly socket: string;
  /** The working folder, when there is no sandbox. */
  readonly work: string;
}

export interface Launch {
  readonly command: string;
  readonly args: readonly string[];
  readonly env: Record<string, string>;
  /** `Folders.inputs` as the code sees it. */
  readonly inputs: string;
}

export const SOCKET_NAME = 'run';

const ISOLATION = ['--unshare-all', '--cap-drop', 'ALL', '--die-with-parent', '--new-session', '--as-pid-1'];
/** Of a prefix, only these: its other contents, such as /usr/src or a project around an environment, stay out. */
const PARTS_OF_PREFIX = ['bin', 'lib', 'lib64', 'share', 'pyvenv.cfg'];
const SYSTEM_FILES = ['/etc/ld.so.cache', '/etc/alternatives', '/etc/fonts'];
const MAX_COMPUTE_THREADS = 8;

/** Null if there is no working bubblewrap and that is allowed. */
export async function findBubblewrap(mayGoWithout: boolean): Promise<string | null> {
  const bwrap = (process.env.PATH ?? '')
    .split(':')
    .map((folder) => resolve(folder, 'bwrap'))
    .find(existsSync);
  let problem = 'bubblewrap is not installed on the server. Install it (apt install bubblewrap; Linux only)';
  if (bwrap) {
    try {
      await promisify(execFile)(bwrap, [
        ...ISOLATION,
        '--ro-bind',
        '/',
        '/',
        '--proc',
        '/proc',
        '--dev',
        '/dev',
        'true',
      ]);
      return bwrap;
    } catch (error) {
      const reason = (error as { stderr?: string }).stderr?.trim();
      problem = `bubblewrap cannot make one on this server (${reason}). Allow it to create user namespaces`;
    }
  }
  if (mayGoWithout) return null;
  throw setupFailure(
    `Python nodes run in a sandbox, and ${problem}, or set MILLPOND_PYTHON_UNSANDBOXED=1 to let every editor run code with the server's own rights.`,
  );
}

function isWithin(folder: string, path: string): boolean {
  return `${path}/`.startsWith(`${folder}/`);
}

/** Where a path appears in the sandbox. It moves out of the data folder, which is not there, and out of /tmp. */
function inside(dataDir: string, path: string): string {
  if (isWithin(dataDir, path)) return join('/millpond/python', relative(dataDir, path));
  return isWithin('/tmp', path) ? join('/millpond', path) : path;
}

function mountInterpreter({ interpreter, dataDir }: Runtime): string[] {
  const prefixes = ['/', '/usr', '/usr/local', ...interpreter.prefixes];
  const wanted = prefixes.flatMap((prefix) => PARTS_OF_PREFIX.map((part) => join(prefix, part)));
  const paths = [...new Set([...wanted, ...SYSTEM_FILES, interpreter.userSite ?? []].flat())].filter(existsSync).sort();
  const mounted: string[] = [];
  const isMounted = (path: string): boolean => mounted.some((folder) => isWithin(folder, path));
  const args: string[] = [];

  for (const path of paths) {
    const target = inside(dataDir, path);
    if (isMounted(target)) continue;
    mounted.push(target);
    const isMergedIntoUsr = lstatSync(path).isSymbolicLink() && realpathSync(path) === `/usr${path}`;
    if (isMergedIntoUsr) {
      args.push('--symlink', readlinkSync(path), path);
      continue;
    }
    args.push('--ro-bind', path, target);
    if (isWithin(realpathSync(path), realpathSync(dataDir))) {
      const exposed = join(target, relative(realpathSync(path), realpathSync(dataDir)));
      args.push('--tmpfs', exposed, '--remount-ro', exposed);
    }
  }
  for (const [link, destination] of Object.entries(interpreter.links)) {
    if (!isMounted(inside(dataDir, link))) args.push('--symlink', destination, inside(dataDir, link));
  }
  return args;
}

function environment(home: string, userSite: string | null): Record<string, string> {
  const threads = String(Math.min(availableParallelism(), MAX_COMPUTE_THREADS));
  return {
    PATH: '/usr/local/bin:/usr/bin:/bin',
    HOME: home,
    TMPDIR: home,
    TZ: 'UTC',
    PYTHONUTF8: '1',
    // The order of a set, and so of a result made from one, is the same in every process.
    PYTHONHASHSEED: '0',
    OMP_NUM_THREADS: threads,
    ...(userSite ? { PYTHONPATH: userSite } : {}),
  };
}

/** The command that starts a supervisor. */
export function planLaunch(runtime: Runtime, folders: Folders): Launch {
  const { interpreter, bwrap, dataDir } = runtime;
  const supervise = (worker: string, socket: string): string[] => [
    '-B',
    join(worker, 'supervisor.py'),
    JSON.stringify({ socket: join(socket, SOCKET_NAME), memoryBytes: runtime.memoryMb * 2 ** 20, sandboxed: !!bwrap }),
  ];
  if (!bwrap) {
    const env = environment(folders.work, interpreter.userSite);
    return {
      command: interpreter.executable,
      args: supervise(WORKER_FOLDER, folders.socket),
      env,
      inputs: folders.inputs,
    };
  }
  const args = [
    ...ISOLATION,
    ...['--hostname', 'millpond', '--proc', '/proc', '--dev', '/dev', '--tmpfs', '/tmp'],
    ...mountInterpreter(runtime),
    ...['--ro-bind', WORKER_FOLDER, '/millpond/worker'],
    ...['--ro-bind', folders.inputs, '/millpond/inputs'],
    ...['--ro-bind', folders.socket, '/millpond/socket'],
    ...['--remount-ro', '/proc', '--remount-ro', '/dev', '--remount-ro', '/', '--chdir', '/tmp'],
    inside(dataDir, interpreter.executable),
    ...supervise('/millpond/worker', '/millpond/socket'),
  ];
  const env = environment('/tmp', interpreter.userSite && inside(dataDir, interpreter.userSite));
  return { command: bwrap, args, env, inputs: '/millpond/inputs' };
}
