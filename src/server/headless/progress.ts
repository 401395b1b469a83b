import { type Cell, isSettled } from '../../engine/graph/cell.js';
import type { Services } from '../../graphql/context.js';
import { printable } from '../commands/operator.js';

const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

function describe({ spec, error, value }: Cell): string {
  if (error) return `${spec.name} ${error.code === 'UPSTREAM_FAILED' ? 'was skipped' : 'failed'}: ${error.message}`;
  return `${spec.name} is done${value?.frame ? `: ${plural(value.frame.rowCount, 'row')}` : ''}`;
}

function print(line: string, details: readonly string[] = []): void {
  console.error(printable([line, ...details].join('\n')).replaceAll('\n', '\n    '));
}

/** Tells standard error of each of `total` nodes as it settles. Resolves to whether all of them succeeded. */
export async function reportProgress(
  { db, sync }: Services,
  canvasId: string,
  { total, quiet }: { total: number; quiet: boolean },
  signal: AbortSignal,
): Promise<boolean> {
  const settled = new Set<string>();
  const started = new Set<string>();
  let failures = 0;
  let seen = 0;
  for await (const _version of sync.pokes.subscribe(canvasId, signal)) {
    const rows = await db.query<{ state: string; log: string | null; version: number }>(
      'SELECT state, log, version FROM result WHERE canvas_id = $1 AND version > $2 ORDER BY version, node_id',
      [canvasId, seen],
    );
    for (const { state, log, version } of rows) {
      seen = version;
      const cell = JSON.parse(state) as Cell;
      if (cell.spec.kind === 'INPUT' || settled.has(cell.id)) continue;
      if (cell.status === 'STREAMING' && !quiet && !started.has(cell.id)) {
        started.add(cell.id);
        print(`[${settled.size}/${total}] ${cell.spec.name} is running`);
      }
      if (!isSettled(cell)) continue;
      settled.add(cell.id);
      if (cell.error) failures += 1;
      const details = [...(log ? [JSON.parse(log).trimEnd()] : []), ...(cell.value?.notices ?? [])];
      if (cell.error || !quiet) print(`[${settled.size}/${total}] ${describe(cell)}`, details);
    }
    if (settled.size === total) break;
  }
  signal.throwIfAborted();
  if (failures > 0) print(`${failures} of ${plural(total, 'node')} gave no result.`);
  else if (!quiet) print(`Refreshed ${plural(total, 'node')}.`);
  return failures === 0;
}
