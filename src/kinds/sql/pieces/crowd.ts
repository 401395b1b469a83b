// Merges for a crowd. Viewers who wait for the same pieces share one task, since handing over a task costs as much as
// a merge does.
import type { Frames, PrintedTable } from '../../../frames/frames.js';
import { withBodies } from '../../../frames/store/with-files.js';
import type { Input } from '../../../sql/constants.js';
import type { InTurn } from '../../kind.js';
import type { Pieces } from './kept.js';
import type { printMerges } from './merge-task.js';

/** The first of a task's viewers waits for the last, and other canvases wait for the task. */
const MOST_MERGES = 16;
/** Past this they were not light after all, and each is left to a run of its own, under the usual limits. */
const MOST_MS = 2000;

interface Asking {
  readonly inputs: readonly Input[];
  readonly signal: AbortSignal;
}

/** Those who share a task, and their results once it has had its turn. */
interface Line {
  readonly askings: Asking[];
  readonly answers: Promise<Map<Asking, PrintedTable | null>>;
}

export class Crowd {
  /** Those that are waiting for a turn, and may still be joined. */
  private readonly lines = new Map<Pieces, Line>();

  constructor(private readonly frames: Frames) {}

  /** Null if the merge fails, or its result needs a file. `sorts` is the same for all who ask of the same pieces. */
  async merge(pieces: Pieces, sorts: boolean, asking: Asking, inTurn: InTurn): Promise<PrintedTable | null> {
    const waiting = this.lines.get(pieces);
    const line = waiting && waiting.askings.length < MOST_MERGES ? waiting : this.open(pieces, sorts, inTurn);
    line.askings.push(asking);
    return (await line.answers).get(asking) ?? null;
  }

  private open(pieces: Pieces, sorts: boolean, inTurn: InTurn): Line {
    const askings: Asking[] = [];
    const close = (): void => {
      if (this.lines.get(pieces)?.askings === askings) this.lines.delete(pieces);
    };
    pieces.loan.retain();
    const answers = inTurn(async () => {
      close();
      const wanted = askings.filter(({ signal }) => !signal.aborted);
      const tables = wanted.length > 0 ? await this.run(pieces, sorts, wanted) : [];
      return new Map(wanted.map((asking, at) => [asking, tables[at] ?? null]));
    }).finally(() => {
      close();
      pieces.loan.release();
    });
    this.lines.set(pieces, { askings, answers });
    return { askings, answers };
  }

  private run({ frame, plan }: Pieces, sorts: boolean, askings: readonly Asking[]): Promise<(PrintedTable | null)[]> {
    const { merge, columns, typesVary } = plan;
    return withBodies(this.frames.store, [frame], undefined, ([pieces]) =>
      this.frames.runTask<typeof printMerges>(
        'kinds/sql/pieces/merge-task.js#printMerges',
        { merge, columns, typesVary, pieces, id: frame.id, sorts, each: askings.map(({ inputs }) => inputs) },
        AbortSignal.timeout(MOST_MS),
      ),
    );
  }
}
