// Tasks that the tests run in a child process.
import { writeFileSync } from 'node:fs';

export const pid = async () => process.pid;

export const environment = async () => ({ ...process.env });

/** Says that it has started, and then never returns to the event loop. */
export async function spin(path) {
  writeFileSync(path, String(process.pid));
  for (;;) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
}
