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
import { quoteName, quoteText } from '../../frames/quote.js';
import type { Bindings } from '../../frames/tables.js';
import { applyEdits, fold, getName, keyword, tokenize } from '../../sql/tokens.js';

export interface Input {
  readonly name: string;
  readonly value: InputValue;
}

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

/** Undefined where there is no input, since preparing a statement binds it a second time. */
export function bindInputs(inputs: readonly Input[]): Bindings | undefined {
  if (inputs.length === 0) return undefined;
  const bound = inputs.map(({ name, value }) => ({ name, ...bindInput(value) }));
  return {
    values: Object.fromEntries(bound.map(({ name, value }) => [name, value])),
    types: Object.fromEntries(bound.map(({ name, type }) => [name, type])),
  };
}

function printScalar(value: Scalar, type: DuckDBType): string {
  if (value === null) return 'NULL';
  if (type !== VARCHAR) return `CAST('${value}' AS ${type})`;
  // No statement can hold a NUL, nor half a surrogate pair.
  return Buffer.from(String(value)).toString().split('\0').map(quoteText).join(' || chr(0) || ');
}

/** A constant of the type that `bindInput` gives. After IN, parentheses would make a list of it. */
function printInput(input: InputValue, afterIn: boolean): string {
  if (typeof input === 'object' && input !== null) {
    const type = commonType(input);
    return `[${input.map((item) => printScalar(item, type)).join(', ')}]`;
  }
  const text = printScalar(input, commonType([input]));
  return afterIn ? `coalesce(${text})` : `(${text})`;
}

/** Puts what `print` gives in the place of each input, or else its value as a constant. */
export function replaceInputs(text: string, inputs: readonly Input[], print?: (input: Input) => string | null): string {
  const byName = new Map(inputs.map((input) => [fold(input.name), input]));
  const tokens = tokenize(text);
  const edits = tokens.flatMap((token, index) => {
    const input = token.kind === 'parameter' && byName.get(fold(getName(token) ?? ''));
    if (!input) return [];
    return { ...token, text: ` ${print?.(input) ?? printInput(input.value, keyword(tokens[index - 1]) === 'in')}` };
  });
  return applyEdits(text, edits);
}

/** For a query that can have no parameter. A variable would make an INTEGER of NULL, so that is written out. */
export async function withVariables(
  connection: DuckDBConnection,
  text: string,
  inputs: readonly Input[],
): Promise<string> {
  const typed = inputs.filter(({ value }) => commonType([value].flat()) !== SQLNULL);
  for (const input of typed) {
    const { value, type } = bindInput(input.value);
    await connection.run(`SET VARIABLE ${quoteName(input.name)} = $1`, [value], [type]);
  }
  return replaceInputs(text, inputs, (input) =>
    typed.includes(input) ? `getvariable(${quoteText(input.name)})` : null,
  );
}
