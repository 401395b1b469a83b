import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** A TCP relay to the PostgreSQL of the tests, which can be made to stall. */
export async function startRelay(databaseUrl: string) {
  const target = new URL(databaseUrl);
  const sockets = new Set();
  let stalled = false;
  const server = createServer((near) => {
    const far = connect(Number(target.port), target.hostname);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on('error', () => {}).on('close', () => sockets.delete(from) && to.destroy());
      if (!stalled) from.pipe(to);
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: Object.assign(new URL(databaseUrl), { host: `127.0.0.1:${server.address().port}` }).href,
    /** Open connections go silent for good, without closing. So do new ones, until `recover`. */
    stall() {
      stalled = true;
      for (const socket of sockets) socket.unpipe();
    },
    recover() {
      stalled = false;
    },
    close() {
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  };
}
