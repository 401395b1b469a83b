import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { RunFailure } from '../../frames/frames.js';

export const WORKER_FOLDER = fileURLToPath(new URL('../../../dist/kinds/python/worker', import.meta.url));

const OLDEST_MINOR = 10;
const INSTALL_LIMIT_MS = 30 * 60_000;
const INSTALL_PYTHON = `Install Python 3.${OLDEST_MINOR} or later with its venv module (apt install python3-venv), or set MILLPOND_PYTHON to an interpreter that has pandas and pyarrow.`;

export interface Interpreter {
  readonly executable: string;
  /** The symbolic links that lead from `executable` to the program. */
  readonly links: Readonly<Record<string, string>>;
  readonly prefixes: readonly string[];
  readonly userSite: string | null;
}

/** Something that the operator must put right, after which the same code may run. */
export function setupFailure(message: string): RunFailure {
  return new RunFailure('EXECUTION', message, true);
}

async function inspect(python: string): Promise<(Interpreter & { missing: string[] }) | null> {
  try {
    const { stdout } = await promisify(execFile)(python, ['-E', join(WORKER_FOLDER, 'locate.py')], { timeout: 60_000 });
    const found = JSON.parse(stdout);
    return found.version[0] === 3 && found.version[1] >= OLDEST_MINOR ? found : null;
  } catch {
    return null;
  }
}

/** `remedy` ends the message when the interpreter will not do. */
export async function mustLocate(python: string, remedy: string): Promise<Interpreter> {
  const found = await inspect(python);
  if (!found) throw setupFailure(`The server's Python does not start, or is older than 3.${OLDEST_MINOR}. ${remedy}`);
  if (found.missing.length > 0)
    throw setupFailure(`The server's Python lacks ${found.missing.join(' and ')}. ${remedy}`);
  return found;
}

/** Resolves to whether the command succeeded. */
async function runShowing(
  [command = '', ...args]: readonly string[],
  print: (text: string) => void,
  signal: AbortSignal,
): Promise<boolean> {
  const child = spawn(command, args, { signal, timeout: INSTALL_LIMIT_MS, stdio: ['ignore', 'pipe', 'pipe'] });
  for (const input of [child.stdout, child.stderr]) {
    // The address of a package index may hold a password, and every member of the canvas can read the log.
    createInterface({ input }).on('line', (line) => print(`${line.replace(/(:\/\/)[^/\s]*@/g, '$1')}\n`));
  }
  const [code] = await once(child, 'close');
  return code === 0;
}

async function install(draft: string, print: (text: string) => void, signal: AbortSignal): Promise<void> {
  const base = await inspect('python3');
  if (!base) throw setupFailure(`Python nodes need Python, and the server has none that will do. ${INSTALL_PYTHON}`);
  print(
    'Making a Python environment with pandas, pyarrow, matplotlib and Altair. This happens once, and takes a minute or so.\n',
  );
  if (!(await runShowing([base.executable, '-I', '-m', 'venv', draft], print, signal))) {
    throw setupFailure(`The server's Python could not make an environment. ${INSTALL_PYTHON}`);
  }
  const python = [join(draft, 'bin', 'python'), '-I', '-u', '-m'];
  const options = ['--only-binary=:all:', '--no-compile', '--no-input', '--disable-pip-version-check'];
  const requirements = join(WORKER_FOLDER, 'requirements.txt');
  if (!(await runShowing([...python, 'pip', 'install', ...options, '-r', requirements], print, signal))) {
    throw setupFailure(
      "pip could not install pandas and pyarrow; the node's log says why. Refresh the node to try again, or set MILLPOND_PYTHON to an interpreter that has them.",
    );
  }
  // The sandbox cannot cache bytecode. The packages' own tests are most of their files.
  print('Compiling.\n');
  await runShowing(
    [...python, 'compileall', '-qq', '-x', '/site-packages/.*/tests/', join(draft, 'lib')],
    print,
    signal,
  );
}

/**
 * The interpreter of the environment in `folder`, which is made if need be. It is built under another name and renamed
 * when whole, so a killed process leaves no broken environment, and of two that race the first to finish wins.
 */
export async function ensureEnvironment(
  folder: string,
  print: (text: string) => void,
  signal: AbortSignal,
): Promise<string> {
  const home = join(folder, 'env');
  if (!existsSync(home)) {
    await mkdir(folder, { recursive: true });
    const draft = await mkdtemp(join(folder, 'draft-'));
    try {
      await install(draft, print, signal);
      await rename(draft, home);
      print('The environment is ready.\n');
    } catch (error) {
      if (!existsSync(home)) throw error;
    } finally {
      const drafts = (await readdir(folder)).map((name) => join(folder, name));
      const spent = drafts.filter(
        (path) => path === draft || (existsSync(home) && path.startsWith(join(folder, 'draft-'))),
      );
      // A rival that is still writing removes its own draft when it fails.
      await Promise.allSettled(spent.map((path) => rm(path, { recursive: true, force: true })));
    }
  }
  return join(home, 'bin', 'python');
}
