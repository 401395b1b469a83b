import { type Frame, type FrameStore, MissingFile } from '../frames.js';
import { storedFrames } from '../parts/files.js';
import { withBodies } from '../store/with-files.js';
import type { OpenView, Relation } from './view.js';

type Relations<Given extends readonly Frame[]> = { [At in keyof Given]: Relation };

/** Calls `use` with each frame as it is kept, and makes no file. Throws MissingFile. */
export function withInlined<const Given extends readonly Frame[], T>(
  store: FrameStore,
  frames: Given,
  signal: AbortSignal | undefined,
  use: (relations: Relations<Given>) => Promise<T>,
): Promise<T> {
  const stored = frames.flatMap(storedFrames);
  return withBodies(store, stored, signal, (bodies) => {
    function open(frame: Frame): Relation {
      if (!frame.view) return bodies[stored.indexOf(frame)] as Relation;
      const { sql, listAt, ordering, shuffles } = frame.view;
      const tables = frame.view.tables.map((table) => ({ name: table.name, relation: open(table) }));
      const { columns, rowCount } = frame;
      return { columns, rowCount, sql, listAt, ordering, shuffles, tables } as unknown as OpenView;
    }
    return use(frames.map(open) as Relations<Given>);
  });
}

function mayComeOfInlining(error: unknown): boolean {
  if (!(error instanceof Error) || error instanceof MissingFile) return false;
  if ('code' in error && (error.code === 'LIMIT_EXCEEDED' || error.code === 'TIMEOUT')) return false;
  return !/^(Binder|Parser|Catalog) Error/.test(error.message);
}

/**
 * The same for a reader with expressions of its own. DuckDB may try those, or a view's, on a row that the view leaves
 * out. So if `use` fails it is called once more, with a file for each view.
 */
export async function withRelations<const Given extends readonly Frame[], T>(
  store: FrameStore,
  frames: Given,
  signal: AbortSignal | undefined,
  use: (relations: Relations<Given>) => Promise<T>,
): Promise<T> {
  try {
    return await withInlined(store, frames, signal, use);
  } catch (error) {
    if (signal?.aborted || !frames.some(({ view }) => view) || !mayComeOfInlining(error)) throw error;
    return withBodies(store, frames, signal, use);
  }
}
