import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { TestCanvas } from '../support/canvas.js';

export const SALES = 'region,amount\nnorth,10\nnorth,5\nsouth,7\n';
export const DOCUMENT = 'name kind description code value fileId dataSourceId dependsOn options x y width height';

const CHART = {
  data: { name: 'totals' },
  mark: 'bar',
  encoding: { x: { field: 'region', type: 'nominal' }, y: { field: 'total', type: 'quantitative' } },
};

/** A canvas with every field set somewhere, and nodes that need nothing from outside. */
export async function createSample(user, refreshMode = 'AUTO') {
  const c = await TestCanvas.create(user, { title: 'Sales', refreshMode });
  await c.add('least', 'INPUT', { value: 1, options: { control: 'slider', max: 20 }, x: -3.5, y: 80 });
  await c.add('sales', 'FILE', { fileId: await c.upload('sales.csv', SALES), description: 'Two\nlines' });
  await c.sql(
    'totals',
    'select region, sum(amount) as total from sales where amount >= $least group by 1 order by 1\n',
  );
  await c.sql('regions', 'select count(region) as n from totals', { width: 300, height: 200.5 });
  await c.add('bars', 'CHART', { code: JSON.stringify(CHART, null, 2) });
  await c.add('note', 'TEXT', { code: 'There are {{ regions.n }} regions.', dependsOn: ['sales'] });
  await c.settled();
  return c;
}

/** Every file under a folder, as text by path. */
export function readTree(folder: string) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map((entry) => join(entry.parentPath, entry.name)).sort();
  return Object.fromEntries(paths.map((path) => [relative(folder, path), readFileSync(path, 'utf8')]));
}

export async function createSource(admin, name: string, url: string) {
  const query = 'mutation ($input: CreateDataSourceInput!) { createDataSource(input: $input) { id } }';
  return (await admin.gql(query, { input: { name, url } })).createDataSource.id;
}

export const grant = (c, id: string) =>
  c.call('mutation ($c: ID!, $id: ID!) { grantDataSource(canvasId: $c, dataSourceId: $id) { id } }', { id });

export const setSchedule = (c, cron: string, timeZone = 'UTC') =>
  c.call(
    'mutation ($c: ID!, $cron: String, $timeZone: String) { setSchedule(canvasId: $c, cron: $cron, timeZone: $timeZone) { id } }',
    { cron, timeZone },
  );

export const settingsOf = (c) =>
  c.call('query ($c: ID!) { canvas(id: $c) { title refreshMode schedule { cron timeZone } members { userId role } } }');

export const addWebhook = (c, input) =>
  c.call(
    'mutation ($c: ID!, $input: CreateWebhookInput!) { createWebhook(canvasId: $c, input: $input) { secret webhook { id } } }',
    { input },
  );
