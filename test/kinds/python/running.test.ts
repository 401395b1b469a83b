import { rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { frameKey } from '../../../src/frames/frames.js';
import { needs } from '../../support/needs.js';
import { usePython } from './harness.js';

describe.runIf(needs('python3', 'bwrap'))('running', () => {
  const python = usePython();
  const NUMBERS = 'select range as a from range(4)';

  test('tables and inputs are variables, in functions, classes and queries too', async () => {
    const code = `
def above(): return Numbers.query("a > @least")
class Settings: step = by
[above().a.sum() * Settings.step, *[len(tag) for tag in tags]]`;
    const parents = { numbers: NUMBERS, least: [1], by: [10], tags: [['abc']] };
    const result = await python.run(code, parents);
    expect(result.dataframe.rows).toEqual([{ value: 50 }, { value: 3 }]);
    expect(result.parents.map(({ id }) => id).sort()).toEqual(Object.keys(parents).sort());
  });

  test('pandas reads a result that was put together from stored columns', async () => {
    const c = (await python.run('1')).c;
    await c.sql('big', "select i, 'x' || i % 10 as word, [i, i] as pair from range(130000) t(i)");
    await c.sql('wider', 'select pair as two, i * 2 as twice, word from big');
    await c.ran(() =>
      c.edit('py', { code: '[int(wider.twice.sum()), int((wider.word == "x3").sum()), wider.two.iloc[-1][1]]' }),
    );
    expect(await c.rows('py')).toEqual([{ value: 16_899_870_000 }, { value: 13_000 }, { value: 129_999 }]);
  });

  test('code may rebind the name of a node, and a node may be named like a builtin', async () => {
    const code = 'df = df[df.a > input]\nmax(df.a) + sum.n[0]';
    const result = await python.run(code, { df: NUMBERS, input: [1], sum: 'select 10 as n', max: [0] });
    expect(result.dataframe.rows).toEqual([{ value: 13 }]);
    expect(result.parents.map(({ id }) => id).sort()).toEqual(['df', 'input', 'sum']);
  });

  test('a parent in the branch not taken cannot make the node run', async () => {
    const { c } = await python.run('a if first else b', { first: [true], a: 'select 1 as n', b: 'select 2 as n' });
    expect(await c.ran(() => c.edit('b', { code: 'select 3 as n' }))).toEqual(['b']);
    expect(await c.ran(() => c.edit('first', { value: false }))).toEqual(['py']);
    expect(await c.rows('py')).toEqual([{ n: 3 }]);
    expect(await c.ran(() => c.edit('a', { code: 'select 4 as n' }))).toEqual(['a']);
    expect(await c.ran(() => c.edit('b', { code: 'select 5 as n' }))).toEqual(['b', 'py']);
  });

  test('a missing name is MISSING_INPUT until a node takes it', async () => {
    const { c, error } = await python.run('rate * 2 if True else unreached');
    expect(error).toEqual({ code: 'MISSING_INPUT', message: expect.stringContaining('"rate"') });
    expect(await c.ran(() => c.input('rate', 4))).toEqual(['py']);
    expect(await c.rows('py')).toEqual([{ value: 8 }]);
    expect(await c.ran(() => c.input('unreached', 4))).toEqual([]);
  });

  test('a node that takes the name of a builtin in use makes the code run again', async () => {
    const { c } = await python.run('str(id)');
    expect(await c.ran(() => c.input('id', 7))).toEqual(['py']);
    expect(await c.rows('py')).toEqual([{ value: '7' }]);
  });

  test.each(['sales', 'all sales', 'class', 'total', 'len'])(
    'renaming a parent to %j keeps the result',
    async (name) => {
      const { c } = await python.run('total = 1\nlen(t) + total', { t: NUMBERS });
      await c.edit('t', { name });
      await c.edit('t', { code: 'from range(9)' });
      await c.settled();
      expect(await c.rows('py')).toEqual([{ value: 10 }]);
    },
  );

  test("a traceback shows the node's lines and no others", async () => {
    const { error, log } = await python.run('print("before")\ndef pick():\n  return t["b"]\n\npick()', { t: NUMBERS });
    expect(error).toEqual({
      code: 'EXECUTION',
      message: `KeyError: 'b'\n  at line 3, in pick: return t["b"]\n  at line 5: pick()`,
    });
    expect(log).toBe('before\n');
  });

  test.each([
    ['x = 1\ny = (', /^SyntaxError: .*\n {2}at line 2: y = \($/],
    ['import sys\nsys.exit(3)', /^SystemExit: 3\n {2}at line 2/],
    ['import os\nos._exit(3)', /exit code 3/],
    ['import ctypes\nctypes.string_at(0)', /SIGSEGV/],
  ])('%j fails, and the next run works', async (code, message) => {
    expect((await python.run(code)).error).toEqual({ code: 'EXECUTION', message: expect.stringMatching(message) });
    expect(await python.value('1')).toBe(1);
  });

  test('printed output reaches subscribers while the code runs, and cancelling stops it', async () => {
    const c = await python.canvas();
    await c.add('py', 'PYTHON', { code: 'import time\nprint("étape 1")\ntime.sleep(50)\n1' });
    const watch = 'subscription ($c: ID!) { watchNode(canvasId: $c, nodeId: "py") { status log } }';
    for await (const { watchNode } of c.user.subscribe(watch, { c: c.id })) {
      if (!watchNode.log) continue;
      expect(watchNode).toEqual({ status: 'STREAMING', log: 'étape 1\n' });
      break;
    }
    await c.cancel((await c.refreshes())[0].id);
    await c.settled();
    expect((await c.node('py')).error.code).toBe('CANCELLED');
    expect(await python.value('1')).toBe(1);
  });

  test('a flood of output is bounded', async () => {
    const { log, status } = await python.run('for _ in range(200): print("x" * 100_000)\n1');
    expect(status).toBe('SUCCESS');
    expect(log.length).toBeLessThan(200_000);
  });

  test('pandas is imported before the code starts, and runs draw different random numbers', async () => {
    expect(await python.value('import sys\n"pandas" in sys.modules and "pyarrow.parquet" in sys.modules')).toBe(true);
    const draw = 'import random\n[random.random(), np.random.rand()]';
    const [first, second] = [await python.rows(draw), await python.rows(draw)];
    expect(new Set([...first, ...second].map(({ value }) => value)).size).toBe(4);
  });

  test('threads, temporary files, dataclasses and pickle work', async () => {
    const code = `
import dataclasses, pickle, shutil, tempfile
from concurrent.futures import ThreadPoolExecutor
@dataclasses.dataclass
class Point: x: int
with tempfile.TemporaryDirectory() as folder:
    t.to_csv(f"{folder}/a.csv")
    shutil.copy2(f"{folder}/a.csv", f"{folder}/b.csv")
    rows = len(pd.read_csv(f"{folder}/b.csv"))
sum(ThreadPoolExecutor(4).map(lambda x: pickle.loads(pickle.dumps(Point(x))).x, range(rows)))`;
    expect(await python.value(code, { t: NUMBERS })).toBe(6);
  });

  test("a parent whose file has gone is computed again, whatever the code's own handlers", async () => {
    const { c } = await python.run('1', { t: 'select 41 as n' });
    const file = await python.server.services.frames.store.open(frameKey((await c.node('t')).dataframe.id));
    rmSync(file.path);
    const code = 'try: n = t.n[0] + 1\nexcept Exception: n = 0\nn';
    await c.edit('py', { code });
    await c.settled();
    expect(await c.rows('py')).toEqual([{ value: 42 }]);
  });
});
