import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { frameKey } from '../../../src/frames/frames.js';
import { fileWorkbench } from '../../frames/workbench.js';
import { createTestFolder } from '../../support/folder.js';

const { dataDir, frames, analyse, run, query, failure } = await fileWorkbench({ concurrency: 1 });
const folder = createTestFolder();
const secret = join(folder, 'secret.csv');
writeFileSync(secret, 'word\nhidden\n');
const parent = await run('select 1 n');
const other = await run("select 'hidden' word");
const storedBytes = () => [parent, other].map(({ id }) => readFileSync(join(dataDir, 'store', frameKey(id))));
const written = storedBytes();
const otherPath = (await frames.store.open(frameKey(other.id))).path.replaceAll("'", "''");

describe('all but one query over other nodes is refused before it runs', () => {
  test.each([
    ['a file as a table', `from '${secret}'`, /not files or URLs/],
    ['a URL', "from 'http://127.0.0.1:1/a.csv'", /not files or URLs/],
    ['read_csv', `from read_csv('${secret}')`, /cannot call read_csv/],
    [
      'a function deep inside',
      `select (with x as (from READ_TEXT('${secret}')) select 1) from p`,
      /cannot call read_text/,
    ],
    ['a function in a PIVOT', `pivot p on n in (from glob('*')) using count(*)`, /cannot call glob/],
    ['another dataframe', `from read_parquet('${otherPath}')`, /cannot call read_parquet/],
    ['the environment', "select getenv('HOME')", /cannot call getenv/],
    ['a setting', "select ('temp_directory').current_setting()", /cannot call current_setting/],
    ['the catalog', 'from pg_catalog.pg_settings', /not pg_catalog.pg_settings/],
    ['SHOW', 'show all tables', /cannot run SHOW/],
    ['SQL as text', "from query('from p')", /cannot call query/],
    ['a function that writes', "from enable_logging(storage := 'file', storage_path := 'run')", /cannot call/],
    ['COPY', "copy (select 2 n) to 'run/parent-0.parquet'", /cannot run COPY/],
    ['ATTACH', `attach '${folder}/new.db'`, /cannot run ATTACH/],
    ['INSTALL', 'install nothing', /cannot run INSTALL/],
    ['SET', 'set threads = 1', /cannot run SET/],
    ['PRAGMA', 'pragma version', /cannot run PRAGMA/],
    ['CREATE', 'create table t as from p', /cannot run CREATE/],
    ['INSERT', 'with x as (from p) insert into p from x', /cannot run this statement/],
    ['a second statement', 'select 1; select 2', /second statement/],
    ['a second statement after a PIVOT', 'pivot p on n; create table t (n int)', /second statement/],
    ['a stray parenthesis', "select 2 n)) to 'run/parent-0.parquet' --", /syntax error/],
  ])('%s', async (_what, code, message) => {
    expect((await analyse(code)).problem).toMatch(message);
    expect(await failure(code, { p: parent })).toMatchObject({
      code: 'EXECUTION',
      message: expect.stringMatching(message),
    });
  });
});

test('a quoted path is only the name of a node that is missing', async () => {
  expect(await failure(`from "${secret}"`)).toMatchObject({ code: 'MISSING_INPUT' });
});

describe('a query that skipped those checks still reaches nothing outside its folder', () => {
  const unchecked = (text) =>
    frames.runTask('kinds/sql/run-task.js#runQuery', {
      text,
      pivots: false,
      tables: [],
      inputs: [],
      path: join(folder, 'out'),
    });

  test.each([
    ['a file', `from read_csv('${secret}')`],
    ['another dataframe', `from read_parquet('${otherPath}')`],
    ['the folder above', "from glob('run/../../*')"],
  ])('%s', async (_what, text) => {
    await expect(unchecked(text)).rejects.toThrow(/Permission Error/);
    expect(existsSync(join(folder, 'out'))).toBe(false);
  });

  test('and finds no file, table or variable of an earlier run', async () => {
    await run('pivot (from p where n = $n) on n', { p: parent, n: 1 });
    await failure("select error('late') from p", { p: parent });
    const left = `select (select count(*) from glob('run/parent*')) + (select count(*) from duckdb_tables())
      + (select count(*) from duckdb_views() where not internal) + (select count(*) from duckdb_variables())
      + (select count(*) from duckdb_types() where not internal) as n`;
    const frame = await frames.save((await unchecked(left)).table, null, true);
    expect(await frames.rows(frame, { offset: 0, limit: 1 })).toEqual([{ n: 0 }]);
  });
});

test('a seed set by one run does not steer the next', async () => {
  const draws = [];
  for (const _ of [1, 2]) {
    await run('select setseed(0.5)::int s');
    draws.push(await query('select random() r'));
  }
  expect(draws[0]).not.toEqual(draws[1]);
});

test('after all that, the stored files are as they were written', () => {
  expect(storedBytes()).toEqual(written);
  expect(readdirSync(folder)).toEqual(['secret.csv']);
});
