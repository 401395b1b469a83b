// Writes to a TABLE node, in both of the API's ways.
const WRITE = `mutation ($c: ID!, $id: ID!, $rows: [JSON!], $delete: [JSON!], $key: String) {
  writeRows(canvasId: $c, nodeId: $id, rows: $rows, delete: $delete, idempotencyKey: $key) { version repeated } }`;

export function write(c, id: string, rows?, more: { delete?: object[]; key?: string } = {}) {
  return c.call(WRITE, { id, rows, ...more });
}

/** Gives the answer's status beside its JSON. A body that is no string and no bytes is sent as JSON. */
export async function post(c, id: string, body, type = 'application/json', headers = {}) {
  const response = await c.user.fetch(`/canvases/${c.id}/nodes/${id}/rows`, {
    method: 'POST',
    headers: { 'content-type': type, ...headers },
    body: typeof body === 'string' || body instanceof Uint8Array ? body : JSON.stringify(body),
  });
  return { status: response.status, headers: response.headers, ...(await response.json()) };
}

/** The node's rows once it has caught up. Throws its error if it has one. */
export async function read(c, id: string) {
  const { dataframe, error } = await c.evaluate(id);
  if (error) throw new Error(error.message);
  return dataframe.rows;
}
