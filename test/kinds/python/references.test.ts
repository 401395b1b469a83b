import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { analysePython, renameInPython } from '../../../src/kinds/python/references.js';
import { needs } from '../../support/needs.js';

const namesIn = async (code: string) => (await analysePython(code)).references.map(({ name }) => name).sort();

test.each([
  ['df = df[df.a > 0]\ndf', 'df'],
  ['df = sales\ndf', 'sales'],
  ['n += 1\nn', 'n'],
  ['a.b(c=d, *e).f  # g\n"h"', 'a d e'],
  ['import a.b, c as d\nfrom e import (f, g as h)\na, d, f, h, b, c, e, g', 'b c e g'],
  ['def f(a, b=c, *d, e: g = 1, **h) -> i:\n  j = a\n  return j, d, h, k', 'c g i k'],
  ['def f():\n  return rate * g()\ndef g(): return 1\nrate = 2\nf()', ''],
  ['def f():\n  return rate\nf()\nrate = 2', 'rate'],
  ['def f():\n  a = 1\n  def g():\n    nonlocal a\n    global b\n    return a, b\n  b = 2', 'b'],
  ['class A:\n  x = 1\n  y = x\n  z = z\n  def f(self): return x', 'x z'],
  ['[x for x in x if x], {k: v for k, v in pairs for w in v}', 'pairs x'],
  ['[y for x in a if (y := x)]', 'a'],
  ['if (m := a): m\nm', 'a'],
  ['f"{a!r:>{width}} {{b}}"', 'a width'],
  ['(lambda a, b=c: a + b + d)', 'c d'],
  ['if c: r = 1\nelif d: r = 2\nelse: raise e\nr', 'c d e'],
  ['if c: r = 1\nr', 'c r'],
  ['try: r = a\nexcept b as e: r = e\nr', 'a b'],
  ['for i, (j, *k) in a: i, j, k', 'a'],
  ['with (a / "x").open() as f, b as (c, d): f, c, d', 'a b'],
  [
    'match a:\n  case P(x=b) | [b, *_] if b: r = b\n  case Q() | []: r = 1\n  case {"k": c, **d}: r = c, d\n  case _: r = 0\nr',
    'P Q a',
  ],
  ['def f():\n  yield\n  x = 1.\n  return x * a', 'a'],
  ['@cache\ndef fib(n): return fib(n - 1)', 'cache'],
  ['@a.b(c)\ndef f(): pass', 'a c'],
  ['def f[T](x: T) -> T: return y\ntype A[U] = z[U]', 'y z'],
  ['max(len(a), input)', 'a input'],
  ['t.query("a > @least and b == \'x@y\'")', 'least t'],
  ['read_node("all sales")', 'all sales'],
  ['Sales, sales', 'Sales'],
])('%j reads %j', async (code, names) => {
  expect((await namesIn(code)).join(' ')).toBe(names);
});

test.each([
  'import time\ntime.strftime("%F %T")',
  'from time import gmtime as g\ng()',
  'import math, time as t\nt.ctime()',
  'def f():\n  import os\n  return os.times()\nf()',
  'import some_package',
  'import numpy.random as r',
  'from numpy import *',
  'from numpy import random as r',
  'np.random.rand()',
  'np.empty(3)',
  't.sample(2)',
  'pd.Timestamp.now()',
  'from datetime import date as d\nd.today()',
  'pd.to_datetime("today")',
  'pd.Timestamp("10:30")',
  'pd.Timestamp(since)',
  't.query("day < @pd.Timestamp.now()")',
  'f"{pd.Timestamp.now()}"',
  '__import__("time").time()',
  'getattr(pd.Timestamp, "n" + "ow")()',
  'open("/proc/uptime").read()',
  'id(t)',
])('%j may reach chance or the clock, so it is volatile', async (code) => {
  expect((await analysePython(code)).volatile).toBe(true);
});

test.each([
  't.time + now',
  '# random\n1',
  'import math, collections.abc as c\nfrom datetime import date, timedelta\ndate(2024, 3, 1)',
  't[t.day > pd.Timestamp("2024-03-01", tz="UTC")].groupby("k").id.sum()',
  'pd.to_datetime(t.text, format="%d/%m/%Y") if not t.empty else 0',
])('%j is repeatable', async (code) => {
  expect((await analysePython(code)).volatile).toBe(false);
});

test('code that is nested without end is answered, not thrown', async () => {
  expect(await analysePython(`if a: b${'\nelif a: b'.repeat(8000)}`)).toMatchObject({
    problem: 'The code is nested too deeply.',
  });
});

test.each([
  ['x.x + f(x=x)  # x\n"x", X', 'y', 'y.x + f(x=y)  # x\n"x", y'],
  ['x = x[x.a > 0]\nx', 'y', 'x = y[y.a > 0]\nx'],
  ['[x for x in x], lambda x: x', 'y', '[x for x in y], lambda x: x'],
  ['f"{x}", t.query("a > @x")', 'y', 'f"{y}", t.query("a > @y")'],
  ["read_node('x')", 'a "b"', 'read_node("a \\"b\\"")'],
  ['if c: x = x.head()\nx', 'y', 'x = y\nif c: x = x.head()\nx'],
  ['for i in a:\n  x = x + i', 'y', 'x = y\nfor i in a:\n  x = x + i'],
  ['x += 1', 'y', 'x = y\nx += 1'],
  ['# note\n[x + y for y in a]', 'y', '# note\nx = read_node("y")\n[x + y for y in a]'],
  ['len(x)', 'len', 'x = read_node("len")\nlen(x)'],
  ['from __future__ import annotations\nx', 'a b', 'from __future__ import annotations\nx = read_node("a b")\nx'],
  ['x = 1\nx', 'a b', 'x = 1\nx'],
  ['x + (', 'y', 'x + ('],
])('renaming x in %j to %j', async (code, to, expected) => {
  expect(await renameInPython({ code, from: 'x', to })).toBe(expected);
});

describe.runIf(needs('python3'))('against CPython', () => {
  const name = fc.constantFrom(...'abcdefgh');
  const indent = (block: string) => `\n${block}`.replaceAll('\n', '\n  ');

  /** Each `$n`, `$e` and `$b` of a form becomes a name, an expression or a block. */
  const forms = (tie, ...texts: string[]) =>
    texts.map((text) => {
      const holes = { $n: name, $e: tie('expression'), $b: tie('block').map(indent) };
      return fc
        .tuple(...text.split(/(\$.)/).map((part) => holes[part] ?? fc.constant(part)))
        .map((parts) => parts.join(''));
    });
  const { block } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 2 },
      { arbitrary: name, weight: 12 },
      ...forms(tie, '$n($e)', '$n(a=$e)', '$n.b[$e]', '($n + $e)', '($e and $e)', '($e if $e else $e)', '($n := $e)'),
      ...forms(tie, '(lambda $n=$e: $e)', '[$e for $n in $e if $e]', '$n($e for $n in $n for $n in $e)', 'f"{$n}"'),
    ),
    statement: fc.oneof(
      { maxDepth: 2 },
      fc.oneof(
        ...forms(tie, '$n = $e', '$n = $n', '$n += $e', '$e', '$n()', 'global $n', 'import m as $n', 'raise $n'),
      ),
      ...forms(
        tie,
        '$n = $e',
        '$n()',
        'if $e:$b',
        'if $e:$b\nelif $e:$b\nelse:$b',
        'for $n in $e:$b',
        'with $e as $n:$b',
      ),
      ...forms(
        tie,
        'def $n($n=$e):$b',
        '@$n\ndef decorated():$b',
        'class Named:$b',
        'while $n():\n  if $e: break$b\n  break',
      ),
      ...forms(tie, 'try:$b\nexcept:$b\nfinally:$b', 'match $e:\n case [$n]:$b\n case $n if $e:$b'),
    ),
    block: fc.array(tie('statement'), { minLength: 1, maxLength: 3 }).map((lines) => lines.join('\n')),
  }));

  test('every name that a generated program takes from outside is found, and no local one', async () => {
    const programs = fc
      .sample(fc.array(block, { minLength: 1, maxLength: 2 }), { seed: 1, numRuns: 1500 })
      .map((blocks) => blocks.join('\n'));
    const input = JSON.stringify(programs);
    const verdicts = JSON.parse(
      execFileSync('python3', ['test/kinds/python/oracle.py'], { input, timeout: 50_000 }).toString(),
    );
    expect(verdicts.filter(Boolean).length).toBeGreaterThan(500);
    for (const [index, verdict] of verdicts.entries()) {
      if (!verdict) continue;
      const found = await namesIn(programs[index]);
      const missed = verdict.must.filter((each) => !found.includes(each));
      const invented = found.filter((each) => !verdict.may.includes(each));
      expect({ missed, invented }, programs[index]).toEqual({ missed: [], invented: [] });
    }
  });
});
