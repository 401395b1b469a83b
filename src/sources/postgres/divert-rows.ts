import type { Duplex } from 'node:stream';

const [DATA_ROW, READY_FOR_QUERY] = [0x44, 0x5a];
/** A message starts with a byte for its kind and four for its length, which counts those four. */
const HEADER_BYTES = 5;
const COUNT_BYTES = 2;

/**
 * Takes the rows of the next query off an idle connection before pg can make a string of every value, which costs
 * more than all the rest of reading. pg gets every other message, and the socket back when the query is over. COPY
 * would spare the same work, but takes no bound inputs. `row` gets the offset of the first cell, and must not throw.
 */
export function divertRows(socket: Duplex, row: (bytes: Buffer, at: number) => void): void {
  const parsers = socket.listeners('data') as ((bytes: Buffer) => void)[];
  const pass = (bytes: Buffer): void => {
    for (const parse of parsers) parse(bytes);
  };
  let held: Buffer[] = [];
  let missing = 0;

  function hear(chunk: Buffer): void {
    held.push(chunk);
    missing -= chunk.length;
    if (missing > 0) return;
    const bytes = held.length === 1 ? chunk : Buffer.concat(held);
    let at = 0;
    for (;;) {
      const end = at + (at + HEADER_BYTES > bytes.length ? HEADER_BYTES : 1 + bytes.readUInt32BE(at + 1));
      missing = end - bytes.length;
      if (missing > 0) break;
      if (bytes[at] === READY_FOR_QUERY) {
        for (const parse of parsers) socket.on('data', parse);
        socket.off('data', hear);
        pass(bytes.subarray(at));
        return;
      }
      if (bytes[at] === DATA_ROW) row(bytes, at + HEADER_BYTES + COUNT_BYTES);
      else pass(bytes.subarray(at, end));
      at = end;
    }
    held = at < bytes.length ? [bytes.subarray(at)] : [];
  }

  socket.on('data', hear);
  for (const parse of parsers) socket.off('data', parse);
}
