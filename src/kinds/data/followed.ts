// The run of a node that follows a table. It reads nothing itself, but takes the rows that its source's follower shows.
import { setTimeout as sleep } from 'node:timers/promises';
import type { DataSource } from '../../db/generated/client.js';
import { RunFailure } from '../../frames/frames.js';
import { addressOf } from '../../sources/databases/grants.js';
import type { KindServices, Product, Run } from '../kind.js';
import { getFrame, getLiveRow, hashOf, idOf, THIS_ROW } from './live-rows.js';

const WAIT_MS = 50;

const failure = (message: string): RunFailure => new RunFailure('EXECUTION', message, true);

export async function takeFollowed(
  { db, frames, settings }: KindServices,
  { canvasId, node, epoch, signal }: Run,
  source: DataSource,
): Promise<Product> {
  if (source.dialect !== 'POSTGRESQL')
    throw failure('Only a PostgreSQL table can be followed. Poll this source instead.');
  if (!source.allowFollowing) {
    throw failure(
      `${source.name} does not allow following. An administrator can set its allowFollowing, or you can poll.`,
    );
  }
  for (;;) {
    const row = await getLiveRow(db, canvasId, node.id);
    if (!row) throw failure('This node is not being followed. Take options.live away, and set it again.');
    const change = (set: string, ...values: unknown[]): Promise<unknown> =>
      db.query(`UPDATE live_node SET ${set} WHERE ${THIS_ROW}`, [...idOf(row), ...values]);

    if (epoch && epoch !== row.epoch) {
      // A refresh has the follower look again, so that what was mended a moment ago counts.
      await change(
        'epoch = $4, problem = NULL, fatal = false, shown_id = CASE WHEN NOT fatal THEN shown_id END',
        epoch,
      );
      continue;
    }
    if (row.problem && (row.fatal || !row.shownId)) throw failure(row.problem);
    const frame = await getFrame(db, row.shownId);
    if (frame && row.origin === hashOf(source.sealedUrl) && (await frames.store.holds(frame))) {
      const behind = row.problem ? [`These rows may be out of date. ${row.problem}`] : [];
      return { frame, notices: [...JSON.parse(row.notices), ...behind] };
    }
    // No follower can report that the URL is unreadable.
    addressOf(source, settings.encryptionKey);
    if (row.shownId) await change('shown_id = NULL, lsn = NULL');
    await sleep(WAIT_MS, undefined, { signal }).catch(() => signal.throwIfAborted());
  }
}
