// Every file and socket that the code tries here is made by the test, and every bomb stops by itself.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { createTestFolder } from '../../support/folder.js';
import { needs } from '../../support/needs.js';
import { usePython } from './harness.js';

/** Code whose result is `done`, or the name of the error that the statement raises. */
const attempt = (statement: string) => `
import ctypes, glob, os, resource, socket, subprocess
try:
    ${statement}
    outcome = "done"
except OSError as error:
    outcome = os.strerror(error.errno)
outcome`;

describe.runIf(needs('python3', 'bwrap'))('the sandbox', () => {
  beforeAll(() => void vi.stubEnv('SERVER_SECRET', 'held by the server'));
  afterAll(() => void vi.unstubAllEnvs());
  const python = usePython({ MILLPOND_RUN_MEMORY_MB: '256' });

  test("code reaches no socket of the server's machine", async () => {
    let connections = 0;
    const [tcp, local] = [0, 1].map(() => createServer((socket) => socket.destroy(void connections++)));
    const path = join(createTestFolder(), 's');
    await Promise.all([once(tcp.listen(0, '127.0.0.1'), 'listening'), once(local.listen(path), 'listening')]);
    const overTcp = await python.value(attempt(`socket.create_connection(("127.0.0.1", ${tcp.address().port}))`));
    const overFile = await python.value(attempt(`socket.socket(socket.AF_UNIX).connect("${path}")`));
    tcp.close();
    local.close();
    expect([overTcp, overFile, connections]).toEqual(['Network is unreachable', 'No such file or directory', 0]);
  });

  test("the data folder, the server's other files and its environment are not there", async () => {
    const outside = join(createTestFolder(), 'note');
    writeFileSync(outside, 'note');
    const paths = [python.server.settings.dataDir, outside, join(process.cwd(), 'package.json')];
    expect(await python.value(`import os\nany(map(os.path.exists, ${JSON.stringify(paths)}))`)).toBe(false);
    const variables = (await python.rows('import os\nlist(os.environ)')).map(({ value }) => value);
    expect(variables).toContain('PATH');
    expect(variables.filter((name) => /SECRET|MILLPOND|DATABASE/.test(name))).toEqual([]);
    expect(await python.value('import os\nsum(name.isdigit() for name in os.listdir("/proc"))')).toBe(2);
  });

  test("a parent's file is read-only, and is gone for the next run", async () => {
    const overwrite = attempt('t; open(glob.glob("/millpond/inputs/*")[0], "ab")');
    expect(await python.value(overwrite, { t: 'select 1 as n' })).toBe('Read-only file system');
    expect(await python.value('import os\nlen(os.listdir("/millpond/inputs"))')).toBe(0);
  });

  test('only /tmp can be written to', async () => {
    const code = `import os, sys
folders = ["/", "/dev", "/dev/shm", "/millpond", "/millpond/socket", "/millpond/worker", "/usr/lib", "/tmp", *sys.path]
[folder for folder in folders if os.access(folder, os.W_OK)]`;
    expect(await python.rows(code)).toEqual([{ value: '/tmp' }]);
  });

  test('a run finds nothing of an earlier one', async () => {
    const look = `import builtins, os, sys, threading
str([hasattr(pd, "kept"), hasattr(builtins, "kept"), os.getenv("KEPT"), threading.active_count(), os.listdir("/tmp")])`;
    const inMemory = `import builtins, os, threading, time
pd.kept = builtins.kept = os.environ["KEPT"] = "1"
threading.Thread(target=time.sleep, args=[30]).start()
1`;
    for (const leave of [inMemory, 'open("/tmp/kept", "w").write("1")']) {
      expect(await python.value(leave)).toBe(1);
      expect(await python.value(look)).toBe('[False, False, None, 1, []]');
    }
  });

  test.each([
    ['open("/proc/1/mem", "rb")', 'Permission denied'],
    ['resource.prlimit(1, resource.RLIMIT_NOFILE, (9, 9))', 'Operation not permitted'],
    ['os.setpriority(os.PRIO_PROCESS, 1, 5)', 'Operation not permitted'],
    ['os.memfd_create("kept")', 'Operation not permitted'],
    ['subprocess.run(["true"])', 'Resource temporarily unavailable'],
  ])('%s is refused', async (statement, outcome) => {
    expect(await python.value(attempt(statement))).toBe(outcome);
  });

  test.each([
    ['memory', 'kept = [b"x" * 2**24 for _ in range(64)]\nimport time; time.sleep(30)\n1', '256 MB'],
    ['one huge array', 'np.empty(2**40).size', '256 MB'],
    [
      'files',
      'for n in range(40): open(f"/tmp/{n}", "wb").write(b"x" * 2**24)\nimport time; time.sleep(30)\n1',
      '256 MB',
    ],
    ['processes', 'import os\nfor _ in range(20):\n  if os.fork() == 0: os._exit(0)\n1', 'cannot start processes'],
    [
      'threads',
      'import threading, time\nfor _ in range(400): threading.Thread(target=time.sleep, args=[30]).start()\ntime.sleep(30)\n1',
      'threads',
    ],
  ])('a bomb of %s ends at the limit, and the next run works', async (_, code, message) => {
    const { error } = await python.run(code);
    expect(error).toEqual({ code: 'LIMIT_EXCEEDED', message: expect.stringContaining(message) });
    expect(await python.value('1')).toBe(1);
  });

  test('a loop that ignores signals ends at the time limit', async () => {
    const code = `import signal, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
end = time.time() + 40
while time.time() < end: time.sleep(0.01)
1`;
    // Only this run gets the short limit, so that a slow machine cannot make another pass it.
    const limit = vi.spyOn(python.server.settings, 'runTimeoutMs', 'get').mockReturnValue(4000);
    onTestFinished(() => limit.mockRestore());
    expect((await python.run(code)).error.code).toBe('TIMEOUT');
    limit.mockRestore();
    expect(await python.value('1')).toBe(1);
  });
});
