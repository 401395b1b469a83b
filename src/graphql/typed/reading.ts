// What a root field reads from its node's result, for a query and for each event of a subscription alike.
import { Refusal } from '../../canvas/errors.js';
import type { Json, JsonObject } from '../../canvas/json.js';
import type { Result } from '../../engine/engine.js';
import { parseType } from '../../frames/exact/type-tree.js';
import type { Frame } from '../../frames/frames.js';
import type { Answer } from '../../frames/select/answer.js';
import type { RowQuery } from '../../frames/select/query.js';
import { mustBeWithin } from '../guards/argument-range.js';
import { MOST_ROWS, pageCost, scanCost } from '../guards/reading-costs.js';
import { type AggregatePlan, planAggregates } from './aggregates.js';
import { type OrderBy, readOrderBy, readWhere, type Where } from './filters.js';
import { canShow } from './scalars.js';
import type { Selected } from './selected.js';
import type { TypedColumn, TypedTable } from './table.js';

export interface Arguments {
  readonly where?: Where | null;
  readonly orderBy?: readonly OrderBy[] | null;
  readonly limit?: number | null;
  readonly offset?: number | null;
  readonly inputs?: Readonly<Record<string, Json>> | null;
}

export interface Read {
  readonly rows: JsonObject[];
  readonly totals: JsonObject;
}

export class Reading {
  readonly totals: AggregatePlan | undefined;
  /** Unset when no rows are wanted. */
  private readonly shown: readonly TypedColumn[] | undefined;
  readonly query: RowQuery;
  private readonly offset: number;
  private readonly limit: number | null;

  /** Refuses bad arguments, before any node runs. */
  constructor(
    readonly table: TypedTable,
    { where, orderBy, limit = null, offset }: Arguments,
    { nodes, aggregate }: { nodes?: Selected | undefined; aggregate?: Selected | undefined },
  ) {
    this.shown = nodes && [...nodes.keys()].map((field) => table.columnOf(field));
    this.totals = aggregate && planAggregates(table, aggregate);
    this.query = { where: where && [readWhere(table, where)], orderBy: orderBy && readOrderBy(table, orderBy) };
    this.offset = mustBeWithin('offset', offset, 0, Number.MAX_SAFE_INTEGER);
    this.limit = limit === null ? null : mustBeWithin('limit', limit, 0, nodes ? MOST_ROWS : Number.MAX_SAFE_INTEGER);
  }

  mustGetFrame(result: Result | undefined): Frame {
    const { name } = this.table.node;
    if (result?.error)
      throw new Refusal('CONFLICT', `"${name}" failed with ${result.error.code}. ${result.error.message}`);
    if (!result?.frame) throw new Refusal('NOT_FOUND', `"${name}" has no table any more.`);
    const types = new Map(result.frame.columns.map((column) => [column.name, column.type]));
    for (const { name: column, tree } of [...(this.shown ?? []), ...(this.totals?.columns ?? [])]) {
      const type = types.get(column);
      if (type === tree.text || (type !== undefined && canShow(tree, parseType(type)))) continue;
      const now =
        type === undefined ? 'is not in this result' : `is ${type} in this result, and ${tree.text} in the schema`;
      const cause =
        "The node was edited, or its columns depend on its inputs. Read the schema again, or use /graphql's evaluate.";
      throw new Refusal('CONFLICT', `The column ${JSON.stringify(column)} of "${name}" ${now}. ${cause}`);
    }
    return result.frame;
  }

  costOf(frame: Frame): number {
    const rows = this.shown ? scanCost(frame) + pageCost(frame, this.shown.length, this.limit ?? MOST_ROWS) : 0;
    const totals = this.totals ? scanCost(frame) * Math.ceil(this.totals.aggregates.length / 16) : 0;
    return rows + totals;
  }

  async read(whole: Answer, signal: AbortSignal): Promise<Read> {
    const answer = await whole.select(this.query);
    const [rows, totals] = await Promise.all([this.readRows(answer, signal), this.readTotals(answer, signal)]);
    return { rows, totals };
  }

  private async readRows(answer: Answer, signal: AbortSignal): Promise<JsonObject[]> {
    const { shown, offset, limit } = this;
    if (!shown) return [];
    const columns = (shown.length > 0 ? shown : answer.columns.slice(0, 1)).map(({ name }) => name);
    const rows = await (await answer.select({ columns })).rows({ offset, limit: limit ?? MOST_ROWS + 1 }, signal);
    if (rows.length <= MOST_ROWS) return rows;
    const message = `"${this.table.node.name}" has more than the limit of ${MOST_ROWS} rows. Page with limit and offset.`;
    throw new Refusal('LIMIT_EXCEEDED', message);
  }

  private async readTotals(answer: Answer, signal: AbortSignal): Promise<JsonObject> {
    const { totals, offset, limit } = this;
    if (!totals) return {};
    const rows = offset > 0 || limit !== null ? await answer.select({ slice: { offset, limit } }) : answer;
    const [row = {}] = await (await rows.select({ aggregates: totals.aggregates })).rows(
      { offset: 0, limit: 1 },
      signal,
    );
    return row;
  }
}
