// Hocuspocus with no extension: documents live in memory and nothing is stored.
import { createServer } from 'node:http';
import { Hocuspocus } from '@hocuspocus/server';
import { WebSocketServer } from 'ws';
import { answerCalls } from '../harness/remote.js';
import { listen } from './listen.js';

const methods = {
  serve(): Promise<string> {
    const hocuspocus = new Hocuspocus({ quiet: true });
    const server = createServer();
    new WebSocketServer({ server }).on('connection', (socket, request) => hocuspocus.handleConnection(socket, request));
    return listen(server);
  },
};

export type HocuspocusServer = typeof methods;
await answerCalls(methods);
