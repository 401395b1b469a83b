import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { frameKey } from '../../src/frames/frames.js';
import { fileWorkbench } from './workbench.js';

const { frames, kind, analyse, run, query } = await fileWorkbench({ largeRows: 3 });
const duckdb = await (await DuckDBInstance.create()).connect();
await duckdb.run("SET TimeZone = 'UTC'");

const tableOf = (values) =>
  `select k, f, ${values.map((list, at) => `(${list})[k + 1] as v${at}`).join(', ')} from range(3) a(k), range(4) b(f)`;

/** The result of a viewer's last move, by which time the pieces are kept. */
async function view(values, previous = null) {
  const t = await run(tableOf(values));
  const least = values.map((_, at) => `min(v${at}) as "${at || '__proto__'}"`);
  const code = `select k, ${least} from t where f >= $a group by k order by k`;
  const [analysis, loan, signal] = [await analyse(code), frames.borrow(), new AbortController().signal];
  let product;
  for (const value of [0, 1, 2, 3]) {
    const parents = new Map(Object.entries({ t: { name: 't', frame: t }, a: { name: 'a', value } }));
    const scratch = frames.reserve().path;
    product = await kind.run({ node: { code }, analysis, parents, scratch, signal, fleeting: true });
  }
  const plain = `with t as (${tableOf(values)}) ${code.replace('$a', '3')}`;
  return { table: product.table, frame: await loan.save(product.table, previous, true), plain, loan };
}

async function expectSameAsText(frame, plain) {
  const asText = (from) => `select columns(*)::varchar from ${from}`;
  const expected = (await duckdb.runAndReadAll(asText(`(${plain})`))).getRows();
  const names = frame.columns.map(({ name }, at) => `"${name}"::varchar as c${at}`);
  expect((await query(`select ${names} from r`, { r: frame })).map(Object.values)).toEqual(expected);
}

test("a viewer's small result has no file until one is needed, which then holds DuckDB's values", async () => {
  const { table, frame, plain, loan } = await view([
    `['', 'a' || chr(0) || '"\\😀', null]`,
    `[-170141183460469231731687303715884105727, 9007199254740993, 0]::hugeint[]`,
    `['-0.01', '999999999999999999999999999999999999.99', null]::decimal(38,2)[]`,
    `['5e-324', '-inf', '0.1']::double[]`,
    `['0.1', '3.4028235e38', 'inf']::float[]`,
    `['infinity', '0044-03-15 (BC)', '12345-01-01']::date[]`,
    `['-infinity', '1969-12-31 23:59:59.999999', null]::timestamp[]`,
    `['2024-03-31 02:30:00+02', null, 'infinity']::timestamptz[]`,
    '[true, false, null]',
  ]);
  expect(table).not.toHaveProperty('path');
  await expectSameAsText(frame, plain);
  await loan.makeDurable();
  loan.release();
  expect(await frames.store.has(frameKey(frame.id))).toBe(true);
  await expectSameAsText(frame, plain);
});

test.for([`['-0.0', '1', '2']::double[]`, `['-nan', '1', '2']::double[]`, `['1 day', '2 s', null]::interval[]`])(
  'a result of %s, which text cannot stand for, is written at once',
  async (list) => {
    const { table, frame, plain } = await view([list]);
    expect(table).toHaveProperty('path');
    await expectSameAsText(frame, plain);
  },
);

test('a printed result is the last one if its values are, and not if only their text is', async () => {
  const stored = (zero) => run(`select k, ['${zero}', '1', '2'][k + 1]::double as "__proto__" from range(3) a(k)`);
  const [same, signed, other] = [await stored('0'), await stored('-0.0'), await stored('7')];
  const { table, loan } = await view([`[0, 1, 2]::double[]`]);
  expect(await loan.save(table, same, true)).toBe(same);
  expect(await loan.save(table, signed, true)).not.toBe(signed);
  expect(await loan.save(table, other, true)).not.toBe(other);
});
