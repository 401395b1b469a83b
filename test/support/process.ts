import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { createTokens } from '../../src/auth/tokens.js';
import { readSettings } from '../../src/server/settings.js';
import { createTestEnv } from './env.js';
import { closeAfterFile } from './leftovers.js';
import { testUsers } from './user.js';

const CLI = fileURLToPath(new URL('../../dist/server/cli.js', import.meta.url));

function start(args: string[], env: Record<string, string>, wrapper: string[] = []) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(MILLPOND_|DATABASE_URL$)/.test(name));
  const [command, ...rest] = [...wrapper, process.execPath, CLI, ...args];
  const child = spawn(command, rest, { env: { ...Object.fromEntries(inherited), ...env } });
  closeAfterFile(() => child.kill());
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  return { child, output };
}

/** Runs a command to its end. */
export async function runMillpond(args: string[], env: Record<string, string> = {}) {
  const { child, output } = start(args, env);
  const [code] = await once(child, 'close');
  return { code, ...output };
}

/**
 * Starts `serve` (on a free port) or `worker`, and waits until it is ready. `given` is as `env` for `startTestServer`.
 * `wrapper` is a command that ends by executing its arguments.
 */
export async function spawnMillpond(args: string[], given: Record<string, string> = {}, wrapper?: string[]) {
  const env = await createTestEnv(given);
  const { child, output } = start(
    args[0] === 'serve' && !args.includes('--port') ? [...args, '--port', '0'] : args,
    env,
    wrapper,
  );
  const exited = once(child, 'exit').then(([code]) => code);
  await new Promise((resolve, reject) => {
    child.stdout.on('data', () => /Millpond is ready.*\n/.test(output.stdout) && resolve(undefined));
    child.once('close', (code) => reject(new Error(`millpond exited with ${code}: ${output.stderr}`)));
  });
  const url = /http:\/\/[^/\s]+/.exec(output.stdout)?.[0];
  const { closeUsers, ...users } = testUsers(url, (id, options) => createTokens(readSettings(env)).sign(id, options));
  return {
    url,
    env,
    child,
    output,
    exited,
    ...users,
    /** Resolves to the exit code. */
    async stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      await exited;
      await closeUsers();
      return exited;
    },
  };
}
