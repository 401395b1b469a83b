import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** A relay to a test's server that can be cut, go silent, or be made to let no WebSocket through. It counts the pulls that pass. */
export async function startNetwork(serverUrl: string) {
  const sockets = new Set();
  const network = { url: '', pulls: 0, up: true, silent: false, webSockets: true, cut, close };

  const relay = createServer((near) => {
    const far = connect(Number(new URL(serverUrl).port), '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on('error', () => {}).on('close', () => sockets.delete(from) && to.destroy());
    }
    far.pipe(near);
    near.on('data', (bytes) => {
      if (network.silent) return;
      const text = bytes.toString('latin1');
      if (!network.up || (!network.webSockets && /^upgrade: websocket/im.test(text))) return near.destroy();
      if (/^POST \S+\/pull /.test(text)) network.pulls++;
      far.write(bytes);
    });
  }).listen(0, '127.0.0.1');

  function cut() {
    network.up = false;
    for (const socket of sockets) socket.destroy();
  }

  function close() {
    cut();
    relay.close();
  }

  await once(relay, 'listening');
  network.url = `http://127.0.0.1:${relay.address().port}`;
  return network;
}
