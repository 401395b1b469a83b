import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type InputValue, nameKey } from '../../canvas/node.js';
import { RunFailure } from '../../frames/frames.js';
import { makeFolder } from '../../frames/scratch.js';
import type { Address } from '../../sources/databases/driver.js';
import { addressOf, getGrantedSource } from '../../sources/databases/grants.js';
import { findInputs } from '../../sources/databases/inputs.js';
import type { readQuery } from '../../sources/databases/read-query.js';
import { toStatement } from '../../sources/databases/statement.js';
import { dialectOf } from '../../sources/dialects.js';
import type { Kind, KindServices } from '../kind.js';

export function dataKind(services: KindServices): Kind {
  const { db, frames, log, settings } = services;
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
    async analyse(node) {
      const names = findInputs(node.code ?? '').map((token) => token.text.slice(1));
      const distinct = new Map(names.map((name) => [nameKey(name), name]));
      const references = [...distinct.values()].map((name) => ({ name, as: 'input' as const, columns: null }));
      return { references, volatile: true, ordered: true };
    },

    async rename(code, from, to) {
      const uses = findInputs(code).filter((token) => nameKey(token.text.slice(1)) === nameKey(from));
      const between = [0, ...uses.map((token) => token.end)].map((start, at) => code.slice(start, uses[at]?.start));
      return between.join(`$${to}`);
    },

    async run({ canvasId, node, parents, scratch, signal }) {
      if (!node.dataSourceId)
        throw new RunFailure('EXECUTION', 'This node has no data source yet. Set its dataSourceId.');
      const source = await getGrantedSource(db, canvasId, node.dataSourceId);
      if (!source) {
        const message = `No data source ${node.dataSourceId} is granted to this canvas. An administrator can grant one.`;
        throw new RunFailure('EXECUTION', message, true);
      }
      const address = addressOf(source, settings.encryptionKey);
      const inputs = new Map<string, InputValue>();
      for (const [key, parent] of parents) if ('value' in parent) inputs.set(key, parent.value);
      const statement = toStatement(node.code ?? '', dialectOf(address), inputs);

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
