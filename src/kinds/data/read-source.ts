import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Table } from '../../frames/frames.js';
import { makeFolder } from '../../frames/scratch.js';
import type { Address, Statement } from '../../sources/databases/driver.js';
import type { readQuery } from '../../sources/databases/read-query.js';
import { dialectOf } from '../../sources/dialects.js';
import type { KindServices } from '../kind.js';

export interface Reading {
  readonly table: Table;
  readonly notices: readonly string[];
}

export interface SourceReader {
  /** Runs the statement in a child process, and makes its file in the folder `scratch`. */
  read(address: Address, statement: Statement, scratch: string, signal: AbortSignal): Promise<Reading>;
  close(): Promise<void>;
}

export function sourceReader({ frames, log }: Pick<KindServices, 'frames' | 'log'>): SourceReader {
  const cancels = new Set<Promise<void>>();

  /** The run does not wait for the database's answer, which may be slow to come. */
  async function cancel(address: Address, ticketPath: string): Promise<void> {
    const ticket = await readFile(ticketPath, 'utf8').catch(() => '');
    if (!ticket) return;
    const sent = dialectOf(address)
      .driver()
      .then((driver) => driver.cancel(address, ticket))
      // The error's message would name the host.
      .catch((error) => log.debug({ code: error.code }, 'a query could not be cancelled on its database'))
      .finally(() => cancels.delete(sent));
    cancels.add(sent);
  }

  return {
    async read(address, statement, scratch, signal) {
      await makeFolder(scratch);
      const ticketPath = join(scratch, 'ticket');
      const stop = (): Promise<void> => cancel(address, ticketPath);
      signal.addEventListener('abort', stop);
      try {
        const request = { address, statement, scratch, ticketPath };
        return await frames.runTask<typeof readQuery>('sources/databases/read-query.js#readQuery', request, signal);
      } catch (error) {
        // The child may have died, or the first cancel may have arrived before the query did.
        await stop();
        throw error;
      } finally {
        signal.removeEventListener('abort', stop);
      }
    },

    async close() {
      await Promise.all(cancels);
    },
  };
}
