// A bare `ws` broadcast: a push makes it send one ready-made message to every socket.
import { createServer } from 'node:http';
import { WebSocketServer } from 'ws';
import { answerCalls } from '../harness/remote.js';
import type { Mutation } from '../load/sync-client.js';
import { answer, listen, readJson } from './listen.js';

let model = '';

const server = createServer(async (request, response) => {
  const { mutations } = await readJson<{ mutations: Mutation[] }>(request);
  const message = Buffer.from(model.replace(/"x": ?\d+/, `"x":${mutations[0]?.args.x}`));
  for (const socket of sockets.clients) socket.send(message, { binary: false });
  answer(response, '{}');
});

// The two answers of graphql-ws's opening, so that the same clients can be used.
const sockets = new WebSocketServer({ server }).on('connection', (socket) => {
  socket.once('message', () => {
    socket.send('{"type":"connection_ack"}');
    socket.once('message', () => socket.send(model));
  });
});

const bareWs = {
  /** `message` is what Millpond sent for such a change. */
  serve(message: string): Promise<string> {
    model = message;
    return listen(server);
  },
};

export type BareWs = typeof bareWs;
await answerCalls(bareWs);
