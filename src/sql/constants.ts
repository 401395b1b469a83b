// Writes inputs into a query as constants, for where there can be no parameter.
import type { InputValue } from '../canvas/node.js';
import { quoteText } from '../frames/quote.js';
import { applyEdits, fold, getName, keyword, tokenize } from './tokens.js';

export interface Input {
  readonly name: string;
  readonly value: InputValue;
}

export type Scalar = Exclude<InputValue, readonly unknown[]>;
export type ScalarType = 'NULL' | 'BOOLEAN' | 'VARCHAR' | 'INTEGER' | 'BIGINT' | 'DOUBLE';

/** Of the value, or of a list's items. It is what DuckDB would give the same literal, but a fraction is a DOUBLE. */
export function scalarType(input: InputValue): ScalarType {
  const present = [input].flat().filter((value) => value !== null);
  if (present.length === 0) return 'NULL';
  if (present.every((value) => typeof value === 'boolean')) return 'BOOLEAN';
  if (!present.every((value) => typeof value === 'number')) return 'VARCHAR';
  // Many functions take an INTEGER and refuse a BIGINT, such as `round` and the sum of a date and days.
  if (present.every((value) => value === (value | 0))) return 'INTEGER';
  return present.every(Number.isSafeInteger) ? 'BIGINT' : 'DOUBLE';
}

function printScalar(value: Scalar, type: ScalarType): string {
  if (value === null) return 'NULL';
  if (type !== 'VARCHAR') return `CAST('${value}' AS ${type})`;
  // No statement can hold a NUL, nor half a surrogate pair.
  return Buffer.from(String(value)).toString().split('\0').map(quoteText).join(' || chr(0) || ');
}

/** A constant of the type that the input is bound as. After IN, parentheses would make a list of it. */
function printInput(input: InputValue, afterIn: boolean): string {
  const type = scalarType(input);
  if (typeof input === 'object' && input !== null)
    return `[${input.map((item) => printScalar(item, type)).join(', ')}]`;
  return `${afterIn ? 'coalesce' : ''}(${printScalar(input, type)})`;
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
