// Calls between the harness and its child processes: one line of JSON each way, one call at a time.
import { availableParallelism } from 'node:os';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Child, Rig } from './rig.js';

export type Methods = Record<string, (...args: never[]) => unknown>;

export interface Remote<M extends Methods> {
  readonly child: Child;
  call<Name extends keyof M>(name: Name, ...args: Parameters<M[Name]>): Promise<Awaited<ReturnType<M[Name]>>>;
}

export const benchFile = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url));

export function remoteOf<M extends Methods>(child: Child): Remote<M> {
  const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
  return {
    child,
    async call(name, ...args) {
      child.stdin.write(`${JSON.stringify([name, ...args])}\n`);
      const { done, value } = await answers.next();
      if (done) throw new Error(`${child.spawnargs.at(-1)} ended during ${String(name)}.`);
      return JSON.parse(value);
    },
  };
}

/** Starts a module of bench/ that calls `answerCalls`. */
export function startNode<M extends Methods>(rig: Rig, path: string): Remote<M> {
  // Each DuckDB query in flight takes a thread of Node's pool.
  const env = { UV_THREADPOOL_SIZE: String(Math.max(4, availableParallelism())) };
  return remoteOf(rig.spawn(process.execPath, ['--import', 'tsx', benchFile(path)], env));
}

/** The child's side. A method that throws ends the process, as does the end of the harness. */
export async function answerCalls(methods: Methods): Promise<never> {
  for await (const line of createInterface(process.stdin)) {
    const [name, ...args] = JSON.parse(line) as [string, ...never[]];
    console.log(JSON.stringify((await methods[name]?.(...args)) ?? null));
  }
  process.exit();
}
