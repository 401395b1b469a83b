// Runs in child processes only.
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Table } from '../../frames/frames.js';
import type { TaskContext } from '../../frames/pool/task.js';
import { dialectOf } from '../dialects.js';
import type { Address, Statement } from './driver.js';
import { ResultWriter } from './result-writer.js';

export interface QueryRequest {
  readonly address: Address;
  readonly statement: Statement;
  readonly scratch: string;
  /** Holds the session's ticket while its query may be running, so that the parent can cancel it even after a crash. */
  readonly ticketPath: string;
}

export async function readQuery(
  { address, statement, scratch, ticketPath }: QueryRequest,
  context: TaskContext,
): Promise<{ table: Table; notices: string[] }> {
  const writer = new ResultWriter(scratch);
  const session = await (await dialectOf(address).driver()).open(address);
  try {
    await writeFile(ticketPath, session.ticket);
    context.signal.throwIfAborted();
    await session.read(statement, writer);
    await rm(ticketPath);
  } finally {
    await session.close();
  }
  const connection = await context.connect('private');
  // To keep the rows in order, more threads would hold many row groups at once.
  await connection.run('SET threads = 1');
  return writer.write(connection, join(scratch, 'table.parquet'));
}
