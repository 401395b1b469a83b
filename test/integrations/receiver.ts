import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished, vi } from 'vitest';

/** A webhook's other end, on loopback. `answer` may leave a response open. */
export async function startReceiver(answer = (response, _request) => response.end()) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const request = { path: incoming.url, headers: incoming.headers, body: await text(incoming) };
    requests.push(request);
    answer(response, request);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  return {
    url: `http://127.0.0.1:${server.address().port}/hook`,
    requests,
    messages: () => requests.map(({ body }) => JSON.parse(body)),
    received: (count: number) => vi.waitUntil(() => requests.length >= count, { timeout: 40_000, interval: 20 }),
  };
}
