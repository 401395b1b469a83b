// "Filter by this column": an input that suits the column, and a query that reads it. Both start by keeping every row.
import {
  type Column,
  type InputValue,
  type JsonObject,
  type LiveCanvas,
  type NodeDocument,
  operations,
} from '../../client/index.js';
import { quoteSql } from '../editor/sql-dialect.js';
import { familyOf, isNumeric } from '../results/format.js';

export interface Filter {
  readonly value: InputValue;
  readonly options: JsonObject;
  /** The query, given the name that the input got. */
  sql(input: string): string;
}

/** Round limits that take in both numbers, with a few hundred steps between them at most. */
function sliderFor(least: number, most: number, isWhole: boolean): JsonObject {
  if (!Number.isFinite(most - least)) return {};
  const power = Math.max(Math.round(Math.log10(most - least || 1)) - 2, isWhole ? 0 : -Infinity);
  const scaled = (steps: number) => Number(`${steps}e${power}`);
  const first = Math.floor(least / scaled(1));
  return { min: scaled(first), max: scaled(Math.max(Math.ceil(most / scaled(1)), first + 1)), step: scaled(1) };
}

async function readLimits(live: LiveCanvas, nodeId: string, column: string): Promise<[number, number]> {
  const aggregates = (['MIN', 'MAX'] as const).map((fn) => ({ fn, column, as: fn }));
  const { canvas } = await live.api.request(operations.SelectRows, {
    canvasId: live.id,
    nodeId,
    query: { aggregates },
  });
  const { MIN, MAX } = Object(canvas?.node?.dataframe?.select.rows[0]);
  return [Number(MIN), Number(MAX)];
}

export async function filterFor(live: LiveCanvas, node: NodeDocument, { name, type }: Column): Promise<Filter> {
  const column = quoteSql(name);
  const where = (condition: string) => `select *\nfrom ${quoteSql(node.name)}\nwhere ${condition}\n`;
  const between = (cast: string) => (input: string) => {
    const end = (at: number, sign: string) =>
      `($${input}[${at}] is null or ${column}${cast} ${sign} $${input}[${at}]${cast})`;
    return where(`${end(1, '>=')}\n  and ${end(2, '<=')}`);
  };

  if (familyOf(type) === 'time') {
    return { value: [null, null], options: { control: 'daterange', label: name }, sql: between('::date') };
  }
  if (isNumeric(type)) {
    const slider = sliderFor(...(await readLimits(live, node.id, name)), familyOf(type) === 'integer');
    const options = { control: 'range', label: name, ...slider, display: { openEnds: true } };
    return { value: [null, null], options, sql: between('') };
  }
  return {
    value: null,
    options: { control: 'select', label: name, choicesFrom: { nodeId: node.id, column: name } },
    sql: (input) => where(`($${input} is null or ${column} = $${input})`),
  };
}

/** For a chart's marks, of which several can be selected, NULL among them: `list_position` finds it and `in` does not. */
export function filterBySeveral(node: NodeDocument, { name, type }: Column): Filter {
  const column = quoteSql(name);
  // A chart holds a DECIMAL as the nearest DOUBLE, which has 15 digits for sure.
  const isWide = Number(/^DECIMAL\((\d+)/.exec(type)?.[1]) > 15;
  const [value, as] = isWide
    ? [`${column}::varchar::double`, 'double']
    : familyOf(type) === 'text' && type !== 'VARCHAR'
      ? [`${column}::varchar`, 'varchar']
      : [column, type.toLowerCase()];
  const choicesFrom = { nodeId: node.id, column: name };
  return {
    value: [],
    options: { control: 'multiselect', label: name, choicesFrom, display: { takesNull: true } },
    sql: (input) =>
      `select *\nfrom ${quoteSql(node.name)}\nwhere len($${input}) = 0\n  or list_position($${input}::${as}[], ${value}) is not null\n`,
  };
}
