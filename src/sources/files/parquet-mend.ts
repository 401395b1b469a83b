// Turns the values that DuckDB would misread, at any depth, into the right ones.
import {
  BLOB,
  type DuckDBBlobValue,
  type DuckDBConnection,
  DuckDBScalarFunction,
  type DuckDBType,
  DuckDBTypeId,
  VARCHAR,
} from '@duckdb/node-api';
import { quoteName, quoteText } from '../../frames/quote.js';
import { excerpt, type Job, unreadable } from './job.js';
import type { Leaf } from './parquet-schema.js';

const MICROSECONDS = ['* 1000000', '* 1000', '', '// 1000'];

export const needsMending = (leaf: Leaf): boolean => leaf.wideScale !== undefined || leaf.durationUnit !== undefined;

/** SQL for a value with each of its leaves replaced, depth first. */
function mapLeaves(value: string, type: DuckDBType, replace: (leaf: string) => string, depth = 0): string {
  const item = `item${depth}`;
  const inner = (part: string, of: DuckDBType): string => mapLeaves(part, of, replace, depth + 1);
  if (type.typeId === DuckDBTypeId.LIST) {
    return `list_transform(${value}, lambda ${item}: ${inner(item, type.valueType)})`;
  }
  if (type.typeId === DuckDBTypeId.MAP) {
    const entry = `{k: ${inner(`${item}['key']`, type.keyType)}, v: ${inner(`${item}['value']`, type.valueType)}}`;
    return `map_from_entries(list_transform(map_entries(${value}), lambda ${item}: ${entry}))`;
  }
  if (type.typeId !== DuckDBTypeId.STRUCT) return replace(value);
  const fields = type.entryNames.map(
    (name, at) => `${quoteText(name)}: ${inner(`${value}[${quoteText(name)}]`, type.entryTypes[at] as DuckDBType)}`,
  );
  return `CASE WHEN ${value} IS NOT NULL THEN {${fields.join(', ')}} END`;
}

/** SQL for a column of `from`, in which wide decimals are bare bytes. It adds functions to the connection's database. */
export async function mendColumn(
  connection: DuckDBConnection,
  from: string,
  name: string,
  leaves: readonly Leaf[],
  job: Job,
): Promise<string> {
  const column = quoteName(name);
  const type = (await connection.run(`SELECT ${column} FROM ${from} LIMIT 0`)).columnType(0);
  function mapped(replace: (value: string, leaf: Leaf) => string): string {
    let at = 0;
    const sql = mapLeaves(column, type, (value) => replace(value, leaves[at++] as Leaf));
    if (at === leaves.length) return sql;
    throw unreadable(
      `The Parquet file's column ${excerpt(name)} has durations or decimals of more than 38 digits beside a variant, ` +
        'which cannot be read. Save them in a column of their own.',
    );
  }

  const decimals = new Map(
    leaves.flatMap((leaf) =>
      leaf.wideScale === undefined ? [] : [[leaf, new WideDecimal(connection, leaf)] as const],
    ),
  );
  if (decimals.size > 0) {
    const texts = mapped((value, leaf) => decimals.get(leaf)?.text(value) ?? value);
    await connection.run(`SELECT max(hash(${texts})) FROM ${from}`);
  }
  return mapped((value, leaf) => {
    if (leaf.durationUnit !== undefined) return `to_microseconds(${value} ${MICROSECONDS[leaf.durationUnit]})`;
    const decimal = decimals.get(leaf);
    if (!decimal) return value;
    const exact = job.options.types?.[name] === 'text' ? 'VARCHAR' : decimal.getType();
    if (!exact) {
      job.notice(
        `${excerpt(name)} holds decimals of more than 38 digits, which are rounded to about 16. ` +
          `Set the option "types" to {${JSON.stringify(name)}: "text"} to keep every digit.`,
      );
    }
    return `CAST(${decimal.text(value)} AS ${exact ?? 'DOUBLE'})`;
  });
}

/** Spells out a decimal from its big-endian bytes, and notes how many digits the values have needed. */
class WideDecimal {
  private readonly name: string;
  private readonly scale: number;
  private wholeDigits = 0;
  private fractionDigits = 0;

  constructor(connection: DuckDBConnection, { place, wideScale = 0 }: Leaf) {
    this.name = `wide_decimal_${place}`;
    this.scale = wideScale;
    const spelling = DuckDBScalarFunction.create({
      name: this.name,
      parameterTypes: [BLOB],
      returnType: VARCHAR,
      mainFunction: (_, input, output) => {
        const values = input.getColumnVector(0);
        for (let row = 0; row < input.rowCount; row++) {
          const value = values.getItem(row) as DuckDBBlobValue | null;
          output.setItem(row, value && this.spell(Buffer.from(value.bytes)));
        }
        output.flush();
      },
    });
    connection.registerScalarFunction(spelling);
  }

  text(value: string): string {
    return `${this.name}(${value})`;
  }

  /** The type that holds every value so far exactly, if there is one. */
  getType(): string | null {
    const room = 38 - this.wholeDigits;
    if (this.fractionDigits > room) return null;
    // A type filled to the brim would overflow in the first sum.
    return `DECIMAL(38,${this.scale <= Math.min(room, 18) ? this.scale : this.fractionDigits})`;
  }

  private spell(bytes: Buffer): string {
    const number = BigInt.asIntN(bytes.length * 8, BigInt(`0x0${bytes.toString('hex')}`));
    const digits = String(number < 0n ? -number : number).padStart(this.scale + 1, '0');
    const whole = digits.slice(0, digits.length - this.scale);
    const fraction = digits.slice(whole.length).replace(/0+$/, '');
    this.wholeDigits = Math.max(this.wholeDigits, whole === '0' ? 0 : whole.length);
    this.fractionDigits = Math.max(this.fractionDigits, fraction.length);
    return `${number < 0n ? '-' : ''}${whole}${fraction && '.'}${fraction}`;
  }
}
