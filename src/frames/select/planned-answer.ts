import { createHash } from 'node:crypto';
import { stat } from 'node:fs/promises';
import type { JsonObject } from '../../canvas/json.js';
import type { Column } from '../../canvas/result.js';
import type { Frame } from '../frames.js';
import type { printPage } from '../page.js';
import type { Task, TaskInput, TaskOutput } from '../pool/task.js';
import type { Answer, ColumnProfile, Summary } from './answer.js';
import { columnFinder, extendPlan, hasEveryRow, hasOwnOrder, type Plan, selectSql, wholePlan } from './plan.js';
import type { countDistinct, findCommonest, makeHistogram, summarise } from './profile.js';
import type { Range, RowQuery } from './query.js';
import type { Job } from './source.js';
import type { countRows, printRange, writeAnswer } from './tasks.js';
import type { Workshop } from './workshop.js';

/** Up to here, finding the first rows costs much less than sorting them all. */
const NEAR_THE_START = 20_000;

/**
 * The first page of an answer is found by itself. A reader who pages on has all of it sorted once into a file, which is
 * kept while there is room.
 */
export class PlannedAnswer implements Answer {
  readonly id: string;
  readonly whole: boolean;

  constructor(
    private readonly workshop: Workshop,
    private readonly frame: Frame,
    private readonly plan: Plan = wholePlan(frame.columns),
  ) {
    const { columns } = plan;
    const sameColumns =
      columns.length === frame.columns.length && columns.every(({ name }, at) => name === frame.columns[at]?.name);
    this.whole = this.inPlace && sameColumns;
    this.id = this.whole ? frame.id : idOf([frame.id, selectSql(plan), plan.values]);
  }

  get columns(): readonly Column[] {
    return this.plan.columns;
  }

  /** Its rows are the dataframe's, in their order. */
  private get inPlace(): boolean {
    return hasEveryRow(this.plan) && !hasOwnOrder(this.plan);
  }

  async select(query: RowQuery): Promise<Answer> {
    return new PlannedAnswer(this.workshop, this.frame, await extendPlan(this.plan, query, this.workshop.resultType));
  }

  async rowCount(signal?: AbortSignal): Promise<number> {
    const { workshop, frame, plan } = this;
    if (hasEveryRow(plan)) return frame.rowCount;
    const count = async (stop: AbortSignal): Promise<string> =>
      String(await workshop.scan<typeof countRows>(frame, 'frames/select/tasks.js#countRows', { plan }, stop));
    return workshop.findings.get(`count ${this.id}`, count, signal);
  }

  async rows({ offset, limit }: Range, signal?: AbortSignal): Promise<JsonObject[]> {
    const { workshop, frame, columns } = this;
    if (this.whole) return workshop.options.rows(frame, { offset, limit });
    if (this.inPlace) {
      const names = columns.map(({ name }) => name);
      const rows = await workshop.options.rows(frame, { offset, limit, columns: names });
      return rows.map((row) => Object.fromEntries(names.map((name) => [name, row[name] ?? null])));
    }
    if (limit === 0) return [];
    const print = (stop: AbortSignal): Promise<string> => this.print({ offset, limit }, stop);
    const rows = await workshop.findings.get<JsonObject[]>(`rows ${this.id} ${offset} ${limit}`, print, signal);
    const isLastPage = rows.length < limit && (rows.length > 0 || offset === 0);
    if (isLastPage) workshop.findings.set(`count ${this.id}`, offset + rows.length);
    return rows;
  }

  async withFile<T>(signal: AbortSignal | undefined, use: (path: string, rowCount: number) => Promise<T>): Promise<T> {
    const { workshop, frame, plan, id } = this;
    const write = async (target: string, stop: AbortSignal): Promise<void> => {
      const task = 'frames/select/tasks.js#writeAnswer';
      workshop.findings.set(
        `count ${id}`,
        await workshop.scan<typeof writeAnswer>(frame, task, { plan, target }, stop),
      );
      const fits = (await stat(target)).size <= workshop.options.keptBytes;
      workshop.findings.set(`${fits ? 'kept' : 'too large'} ${id}`, true);
    };
    const file = await workshop.kept.open(id, write, signal);
    try {
      return await use(file.path, await this.rowCount(signal));
    } finally {
      await file.release();
    }
  }

  profile(names?: readonly string[] | null): ColumnProfile[] {
    const { workshop, frame, plan, id } = this;
    const asked = names ? names.map(columnFinder(this.columns)) : this.columns;
    function find<T extends Task>(task: string, input: Omit<TaskInput<T>, keyof Job>, signal?: AbortSignal) {
      const whole = { ...input, plan } as Omit<TaskInput<T>, 'source'>;
      const scan = async (stop: AbortSignal): Promise<string> =>
        JSON.stringify(await workshop.scan<T>(frame, `frames/select/profile.js#${task}`, whole, stop));
      return workshop.findings.get<TaskOutput<T>>(`${task} ${id} ${JSON.stringify(input)}`, scan, signal);
    }
    const columns = [...new Set(asked)];
    let summaries: Promise<Summary[]> | undefined;
    return asked.map((column) => ({
      ...column,
      async summary(signal) {
        summaries ??= find<typeof summarise>('summarise', { columns }, signal);
        return (await summaries)[columns.indexOf(column)] as Summary;
      },
      distinctCount: (signal) => find<typeof countDistinct>('countDistinct', { column }, signal),
      commonest: (limit, signal) => find<typeof findCommonest>('findCommonest', { column, limit }, signal),
      histogram: (bins, signal) => find<typeof makeHistogram>('makeHistogram', { column, bins }, signal),
    }));
  }

  private print({ offset, limit }: Range, signal: AbortSignal): Promise<string> {
    const { workshop, frame, plan, id, columns } = this;
    if (!this.worthKeeping({ offset, limit })) {
      workshop.findings.set(`read ${id}`, true);
      const task = 'frames/select/tasks.js#printRange';
      return workshop.scan<typeof printRange>(frame, task, { plan, offset, limit }, signal);
    }
    return this.withFile(signal, async (path, rowCount) => {
      if (offset >= rowCount) return '[]';
      const body = { columns, parts: [{ path, rowCount }], mask: null };
      const page = { body, offset, limit: Math.min(limit, rowCount - offset) };
      return workshop.run<typeof printPage>('pages', 'frames/page.js#printPage', { page, columns }, signal);
    });
  }

  private worthKeeping({ offset, limit }: Range): boolean {
    const { findings } = this.workshop;
    if (findings.has(`too large ${this.id}`)) return false;
    // A sum of doubles may differ in its last digits from one run to the next, and so may an order by it.
    if (this.plan.grouped) return true;
    if (offset === 0) return false;
    // One who watches a window reads each answer once.
    return findings.has(`read ${this.id}`) || findings.has(`kept ${this.id}`) || offset + limit > NEAR_THE_START;
  }
}

function idOf(question: unknown): string {
  const digits = createHash('sha256').update(JSON.stringify(question)).digest('hex').slice(0, 32);
  return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}
