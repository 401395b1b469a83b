import { randomUUID } from 'node:crypto';
import { TestCanvas } from '../../support/canvas.js';

export async function createSource(admin, url: string, name: string = randomUUID()) {
  const query = 'mutation ($input: CreateDataSourceInput!) { createDataSource(input: $input) { id } }';
  return (await admin.gql(query, { input: { name, url } })).createDataSource.id;
}

export function grant(admin, canvasId: string, id: string, mutation = 'grantDataSource') {
  return admin.gql(`mutation ($c: ID!, $id: ID!) { ${mutation}(canvasId: $c, dataSourceId: $id) { id } }`, {
    c: canvasId,
    id,
  });
}

export async function browse(user, id: string, canvasId?: string) {
  const query = `query ($id: ID!, $canvasId: ID) {
    dataSourceTables(id: $id, canvasId: $canvasId) { schema name columns { name type nullable } } }`;
  return (await user.gql(query, { id, canvasId })).dataSourceTables;
}

export async function testSource(admin, id: string) {
  return (await admin.gql('mutation ($id: ID!) { testDataSource(id: $id) { ok message } }', { id })).testDataSource;
}

/** A canvas with a grant on a new source. `run` makes a DATA node and gives it back settled. */
export async function sourcedCanvas(server, url: string) {
  const admin = await server.user('root', { admin: true });
  const canvas = await TestCanvas.create(await server.user('ann'));
  const dataSourceId = await createSource(admin, url);
  await grant(admin, canvas.id, dataSourceId);
  let made = 0;
  const add = (code: string) => canvas.add(`q${++made}`, 'DATA', { code, dataSourceId });
  async function run(code: string) {
    const id = await add(code);
    await canvas.settled();
    return canvas.node(id);
  }
  async function rows(code: string) {
    return canvas.rows((await run(code)).id);
  }
  /** The type, values and notices of a query with one column. */
  async function value(code: string) {
    const { error, dataframe, notices } = await run(code);
    if (error) throw new Error(error.message);
    return { type: dataframe.columns[0].type, values: dataframe.rows.map((row) => Object.values(row)[0]), notices };
  }
  return { admin, canvas, dataSourceId, add, run, rows, value };
}

/** One row as `[name, type, value]` triples. */
export function typed(dataframe, row = 0) {
  return dataframe.columns.map(({ name, type }) => [name, type, dataframe.rows[row][name]]);
}
