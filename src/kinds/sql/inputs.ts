// Runs in child processes only.
import {
  BIGINT,
  BOOLEAN,
  DOUBLE,
  type DuckDBType,
  type DuckDBValue,
  INTEGER,
  LIST,
  listValue,
  SQLNULL,
  VARCHAR,
} from '@duckdb/node-api';
import type { InputValue } from '../../canvas/node.js';

type Scalar = Exclude<InputValue, readonly unknown[]>;

/** An input as DuckDB would type the same literal, except that a fraction is a DOUBLE. */
export function bindInput(input: InputValue): { value: DuckDBValue; type: DuckDBType } {
  if (typeof input !== 'object' || input === null) {
    const type = commonType([input]);
    return { value: convert(input, type), type };
  }
  const type = commonType(input);
  return { value: listValue(input.map((item) => convert(item, type))), type: LIST(type) };
}

function commonType(values: readonly Scalar[]): DuckDBType {
  const present = values.filter((value) => value !== null);
  if (present.length === 0) return SQLNULL;
  if (present.every((value) => typeof value === 'boolean')) return BOOLEAN;
  if (!present.every((value) => typeof value === 'number')) return VARCHAR;
  // Many functions take an INTEGER and refuse a BIGINT, such as `round` and the sum of a date and days.
  if (present.every((value) => value === (value | 0))) return INTEGER;
  return present.every(Number.isSafeInteger) ? BIGINT : DOUBLE;
}

function convert(value: Scalar, type: DuckDBType): DuckDBValue {
  if (value === null) return null;
  if (type === VARCHAR) return String(value);
  return type === BIGINT ? BigInt(value) : value;
}
