import { RunFailure } from '../../frames/frames.js';
import type { Receiver } from '../databases/driver.js';
import { excerpt } from '../files/job.js';
import { clickhouseColumn } from './columns.js';
import { Cursor, NEEDS_MORE, NotText } from './cursor.js';

/** The text formats depend on settings that a read-only user may not change, and blur the hour when clocks go back. */
export const FORMAT = 'RowBinaryWithNamesAndTypes';

type Column = ReturnType<typeof clickhouseColumn>;

function readValue(column: Column, cursor: Cursor): string | null {
  try {
    return column.read(cursor);
  } catch (error) {
    if (!(error instanceof NotText)) throw error;
    const message = `${excerpt(column.name)} holds bytes that are not UTF-8. Wrap it in hex() or toValidUTF8().`;
    throw new RunFailure('EXECUTION', message);
  }
}

/** Hands an answer in `FORMAT` to the receiver as it arrives. */
export async function readRows(answer: AsyncIterable<Buffer>, receiver: Receiver, jsonIsText: boolean): Promise<void> {
  let columns: Column[] | undefined;

  /** Gives back the bytes of a row that is not yet whole. */
  function consume(bytes: Buffer): Buffer {
    const cursor = new Cursor(bytes);
    let done = 0;
    try {
      for (; done < bytes.length; done = cursor.at) {
        if (columns) {
          receiver.row(columns.map((column) => readValue(column, cursor)));
          continue;
        }
        const names: string[] = [];
        for (let left = cursor.count(); left > 0; left--) names.push(cursor.text());
        if (names.length === 0) throw new RunFailure('EXECUTION', 'The query gives no columns.');
        columns = names.map((name) => clickhouseColumn(name, cursor.text(), jsonIsText));
        receiver.columns(columns);
      }
    } catch (error) {
      if (error !== NEEDS_MORE) throw error;
    }
    return bytes.subarray(done);
  }

  let rest: Buffer = Buffer.alloc(0);
  let fresh: Buffer[] = [];
  let freshBytes = 0;
  for await (const chunk of answer) {
    fresh.push(chunk);
    freshBytes += chunk.length;
    // A long row is tried again only when its bytes have doubled, which keeps the work linear.
    if (freshBytes < rest.length) continue;
    rest = consume(Buffer.concat([rest, ...fresh]));
    [fresh, freshBytes] = [[], 0];
  }
  if (consume(Buffer.concat([rest, ...fresh])).length > 0 || !columns) {
    const message =
      "The answer was cut short, or is not ClickHouse's. Check the source's port, or refresh to try again.";
    throw new RunFailure('EXECUTION', message, true);
  }
}
