// Runs in child processes only.
import {
  BIGINT,
  BOOLEAN,
  DOUBLE,
  type DuckDBConnection,
  type DuckDBType,
  type DuckDBValue,
  INTEGER,
  LIST,
  listValue,
  SQLNULL,
  VARCHAR,
} from '@duckdb/node-api';
import type { InputValue } from '../../canvas/node.js';
import type { Bindings } from '../../frames/bindings.js';
import { quoteName, quoteText } from '../../frames/quote.js';
import { type Input, replaceInputs, type Scalar, scalarType } from '../../sql/constants.js';

const TYPES = { NULL: SQLNULL, BOOLEAN, VARCHAR, INTEGER, BIGINT, DOUBLE };

export function bindInput(input: InputValue): { value: DuckDBValue; type: DuckDBType } {
  const type = TYPES[scalarType(input)];
  if (typeof input !== 'object' || input === null) return { value: convert(input, type), type };
  return { value: listValue(input.map((item) => convert(item, type))), type: LIST(type) };
}

function convert(value: Scalar, type: DuckDBType): DuckDBValue {
  if (value === null) return null;
  if (type === VARCHAR) return String(value);
  return type === BIGINT ? BigInt(value) : value;
}

/** Undefined where there is no input, since preparing a statement binds it a second time. */
export function bindInputs(inputs: readonly Input[]): Bindings | undefined {
  if (inputs.length === 0) return undefined;
  const bound = inputs.map(({ name, value }) => ({ name, ...bindInput(value) }));
  return {
    values: Object.fromEntries(bound.map(({ name, value }) => [name, value])),
    types: Object.fromEntries(bound.map(({ name, type }) => [name, type])),
  };
}

/** For a query that can have no parameter. A variable would make an INTEGER of NULL, so that is written out. */
export async function withVariables(
  connection: DuckDBConnection,
  text: string,
  inputs: readonly Input[],
): Promise<string> {
  const typed = inputs.filter(({ value }) => scalarType(value) !== 'NULL');
  for (const input of typed) {
    const { value, type } = bindInput(input.value);
    await connection.run(`SET VARIABLE ${quoteName(input.name)} = $1`, [value], [type]);
  }
  return replaceInputs(text, inputs, (input) =>
    typed.includes(input) ? `getvariable(${quoteText(input.name)})` : null,
  );
}
