import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';
import fc from 'fast-check';
import { afterAll, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { dropThoughts } from '../../src/integrations/drafting/drop-thoughts.js';
import { unfence } from '../../src/integrations/drafting/unfence.js';
import { TestCanvas } from '../support/canvas.js';
import { startTestServer } from '../support/server.js';

const KEY = 'the-operators-key';
const DRAFT = `subscription ($c: ID!, $kind: NodeKind!, $parents: [ID!]!, $prompt: String!) {
  draftNode(canvasId: $c, kind: $kind, parents: $parents, prompt: $prompt) }`;
const event = (content, finish_reason = null) =>
  `data: ${JSON.stringify({ choices: [{ delta: { content }, finish_reason }] })}\n\n`;

let server: Awaited<ReturnType<typeof startTestServer>>;
let c: TestCanvas;
let requests = [];
let respond: (response: ServerResponse) => void;
const endpoint = createServer(async (request, response) => {
  requests.push({ url: request.url, authorization: request.headers.authorization, body: await json(request) });
  respond(response);
});

const draft = (variables = {}, user = c.user) =>
  user.subscribe(DRAFT, { c: c.id, kind: 'SQL', parents: ['sales', 'least'], prompt: 'Sum it.', ...variables });

async function join(pieces, pick = (piece) => piece.draftNode) {
  let text = '';
  for await (const piece of pieces) text += pick(piece);
  return text;
}

beforeAll(async () => {
  await once(endpoint.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${endpoint.address().port}/v1/`;
  server = await startTestServer({
    env: { MILLPOND_MODEL_URL: url, MILLPOND_MODEL: 'mock', MILLPOND_MODEL_API_KEY: KEY },
  });
  c = await TestCanvas.create(await server.user('ann'));
  await c.sql('sales', "select 'row ' || range as label from range(1000)", { description: 'What was sold.' });
  await c.input('least', 3);
  await c.sql('broken', 'select nothing');
  await c.sql('reader', 'from sales, broken where $least > 0');
  await c.settled();
});
beforeEach(() => {
  requests = [];
});
afterAll(async () => {
  await server.close();
  endpoint.close();
});

test('parentContext describes the successful parents, and reads only the sampled rows', async () => {
  const rows = vi.spyOn(server.services.frames, 'rows');
  const query = `query ($c: ID!, $n: Int) { canvas(id: $c) { node(id: "reader") {
    parentContext(sampleRows: $n) { id name description columns { name type } sample } } } }`;
  const { parentContext } = (await c.call(query, { n: 2 })).node;
  expect(parentContext.toSorted((a, b) => a.id.localeCompare(b.id))).toEqual([
    { id: 'least', name: 'least', description: null, columns: [], sample: [3] },
    {
      id: 'sales',
      name: 'sales',
      description: 'What was sold.',
      columns: [{ name: 'label', type: 'VARCHAR' }],
      sample: [{ label: 'row 0' }, { label: 'row 1' }],
    },
  ]);
  expect(rows.mock.calls.map(([, page]) => page)).toEqual([{ offset: 0, limit: 2 }]);
  await expect(c.call(query, { n: -1 })).rejects.toMatchObject({ code: 'BAD_INPUT' });
  await expect(c.call(query, { n: 101 })).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
});

test('a draft streams while the model writes, from the parents and the prompt, and saves nothing', async () => {
  const version = () => c.call('query ($c: ID!) { canvas(id: $c) { version } }');
  const before = await version();
  let answer: ServerResponse;
  respond = (response) => {
    answer = response;
    response.write(event('```sql\nselect ') + event(null));
  };
  const pieces = draft();
  expect((await pieces.next()).value).toEqual({ draftNode: 'select ' });
  answer.end(`${event('1\n```\nThis sums it.')}data: [DONE]\n\n`);
  expect(await join(pieces)).toBe('1');

  const [{ url, authorization, body }] = requests;
  expect([url, authorization, body.model, body.stream]).toEqual([
    '/v1/chat/completions',
    `Bearer ${KEY}`,
    'mock',
    true,
  ]);
  const sent = body.messages.map(({ content }) => content).join();
  for (const part of ['DuckDB', 'What was sold.', 'VARCHAR', 'row 4', '"least"', 'Sum it.'])
    expect(sent).toContain(part);
  expect(sent).not.toContain('row 5');
  expect(await version()).toEqual(before);
  expect(await c.user.gql('{ draftingAvailable }')).toEqual({ draftingAvailable: true });
});

test('leaving a draft ends the request to the model', async () => {
  let answer: ServerResponse;
  respond = (response) => {
    answer = response;
    response.write(event('select'));
  };
  const pieces = draft();
  await pieces.next();
  await Promise.all([once(answer, 'close'), pieces.return()]);
  expect(answer.writableEnded).toBe(false);
});

test.each([
  ['refuses', (response) => response.writeHead(401).end(`Bad key ${KEY}`), 'status 401'],
  ['hangs up', (response) => response.destroy(), 'could not be reached'],
  ['sends nonsense', (response) => response.end(`data: ${KEY}\n\n`), 'understood'],
  ['stops half-way', (response) => response.end(event('select')), 'before it had finished'],
  ['reports an error', (response) => response.end(`data: {"error": "${KEY}"}\n\ndata: [DONE]\n\n`), 'before it had'],
  ['runs out of tokens', (response) => response.end(event('select', 'length')), 'cut off'],
  ['is over its quota', (response) => response.writeHead(429, { 'retry-after': '20' }).end(KEY), 'again in 20 s'],
  ['filters the answer', (response) => response.end(event('select') + event('', 'content_filter')), 'content filter'],
  ['ends for a reason of its own', (response) => response.end(event('select', KEY)), 'before it had finished'],
  ['only thinks', (response) => response.end(event('<think>Hm', 'stop')), 'gave no code'],
  ['thinks with no opening tag', (response) => response.end(event('Hm.') + event('\n</think>1', 'stop')), 'thoughts'],
])('an endpoint that %s gives an error and a log line, without the key', async (_, handler, message) => {
  const warn = vi.spyOn(server.services.log, 'warn').mockClear();
  respond = handler;
  const error = await join(draft()).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'MODEL_UNAVAILABLE', message: expect.stringContaining(message) });
  expect(warn).toHaveBeenCalledWith({ reason: expect.any(String) }, "the model's endpoint failed");
  expect(JSON.stringify([error.errors, warn.mock.calls])).not.toContain(KEY);
});

test.each([
  ['thoughts', event('<think>```\nno\n```</think>\n\n```sql\nselect 1\n```', 'stop')],
  [
    'a list of parts',
    event(
      [
        { type: 'thinking', text: 'no' },
        { type: 'text', text: 'select 1' },
      ],
      'stop',
    ),
  ],
  ['no stream', JSON.stringify({ choices: [{ message: { content: 'select 1' }, finish_reason: 'stop' }] })],
])('an answer with %s gives clean code', async (_, body) => {
  const type = body.startsWith('{') ? 'application/json' : 'text/event-stream';
  respond = (response) => response.writeHead(200, { 'content-type': type }).end(body);
  expect(await join(draft())).toBe('select 1');
});

test.each([
  ['\n<think>a < b</think>\n\nselect 1', 'select 1'],
  ['<Thinking></Thinking><think>b</think>x', 'x'],
  ["select '<think>a</think>'", "select '<think>a</think>'"],
  ['<th>a</th>', '<th>a</th>'],
])('%j is %j without its thoughts, also when it comes letter by letter', async (answer, code) => {
  for (const pieces of [[answer], [...answer]]) expect(await join(dropThoughts(pieces, Error), String)).toBe(code);
});

test('a request that is refused never reaches the model', async () => {
  await c.share('vic', 'VIEWER');
  const refusals = [
    [draft({}, await server.user('vic')), 'FORBIDDEN'],
    [draft({}, await server.user('out')), 'NOT_FOUND'],
    [draft({ kind: 'FILE' }), 'BAD_INPUT'],
    [draft({ prompt: ' ' }), 'BAD_INPUT'],
    [draft({ prompt: 'x'.repeat(20_001) }), 'LIMIT_EXCEEDED'],
    [draft({ parents: ['nobody'] }), 'NOT_FOUND'],
    [draft({ parents: ['broken'] }), 'BAD_INPUT'],
  ];
  for (const [pieces, code] of refusals) await expect(join(pieces)).rejects.toMatchObject({ code });
  expect(requests).toEqual([]);
});

test('drafting is off unless a model is set', async () => {
  const { DATABASE_URL, MILLPOND_DATA_DIR } = server.env;
  const plain = await startTestServer({ env: { DATABASE_URL, MILLPOND_DATA_DIR }, worker: false });
  try {
    const ann = await plain.user('ann');
    expect(await ann.gql('{ draftingAvailable }')).toEqual({ draftingAvailable: false });
    await expect(join(draft({}, ann))).rejects.toThrow('MILLPOND_MODEL_URL');
  } finally {
    await plain.close();
  }
});

test.each([
  ['select 1\n', false, 'select 1\n'],
  ['\n```python\nx = "`"\n\nx\n```\nDone.', false, 'x = "`"\n\nx'],
  ['```markdown\n# A\n```\ncode\n```\nB\n```\n', true, '# A\n```\ncode\n```\nB'],
  ['```sql\nfrom a\n```\nis the query', true, '```sql\nfrom a\n```\nis the query'],
  ['`a`', true, '`a`'],
])('the fence around %j is dropped wherever the pieces break', async (answer, isMarkdown, code) => {
  const property = fc.asyncProperty(fc.array(fc.nat(answer.length)), async (cuts) => {
    const offsets = [0, ...cuts.sort((a, b) => a - b)];
    const pieces = offsets.map((offset, index) => answer.slice(offset, offsets[index + 1]));
    expect(await join(unfence(pieces, isMarkdown), String)).toBe(code);
  });
  await fc.assert(property, { seed: 1 });
});
