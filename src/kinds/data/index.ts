import { readLive } from '../../canvas/live.js';
import { type InputValue, nameKey } from '../../canvas/node.js';
import type { DataSource } from '../../db/generated/client.js';
import { RunFailure } from '../../frames/frames.js';
import { addressOf, getGrantedSource } from '../../sources/databases/grants.js';
import { findInputs } from '../../sources/databases/inputs.js';
import { toStatement } from '../../sources/databases/statement.js';
import { dialectOf } from '../../sources/dialects.js';
import { FILES } from '../../sources/remote/prefix.js';
import type { Kind, KindServices, Run } from '../kind.js';
import type { Query } from './cursor.js';
import { takeFollowed } from './followed.js';
import { poll } from './poll.js';
import { sourceReader } from './read-source.js';
import { type RemoteFile, remoteFiles } from './remote.js';

export function dataKind(services: KindServices): Kind {
  const { db, settings } = services;
  const reader = sourceReader(services);
  const openFile = remoteFiles(services);

  async function mustGetSource({ canvasId, node }: Run): Promise<DataSource> {
    if (!node.dataSourceId)
      throw new RunFailure('EXECUTION', 'This node has no data source yet. Set its dataSourceId.');
    const source = await getGrantedSource(db, canvasId, node.dataSourceId);
    if (!source) {
      const message = `No data source ${node.dataSourceId} is granted to this canvas. An administrator can grant one.`;
      throw new RunFailure('EXECUTION', message, true);
    }
    const live = readLive(node);
    if (source.dialect === FILES && live && ('follow' in live || 'cursor' in live)) {
      throw new RunFailure('EXECUTION', 'A file can only be polled whole. Set options.live to {"every": 60}.');
    }
    return source;
  }

  async function prepare(run: Run): Promise<Query | RemoteFile> {
    const source = await mustGetSource(run);
    const inputs = new Map<string, InputValue>();
    for (const [key, parent] of run.parents) if ('value' in parent) inputs.set(key, parent.value);
    if (source.dialect === FILES) return openFile(source, run, inputs);
    const address = addressOf(source, settings.encryptionKey);
    const dialect = dialectOf(address);
    const code = run.node.code ?? '';
    const statement = toStatement(code, dialect, inputs);
    return { code, dialect, inputs, statement, read: (it, scratch) => reader.read(address, it, scratch, run.signal) };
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

    async run(run) {
      const live = readLive(run.node);
      if (live && 'follow' in live) return takeFollowed(services, run, await mustGetSource(run));
      if (live && 'every' in live && run.epoch) return poll(services, run, live, () => prepare(run));
      const prepared = await prepare(run);
      if ('statement' in prepared) return prepared.read(prepared.statement, run.scratch);
      return run.epoch ? prepared.update(run.previous ?? null, true) : prepared.read();
    },

    close: reader.close,
  };
}
