import { SocketAddress } from 'node:net';
import type { Cursor } from './cursor.js';

/** How one of ClickHouse's types is read. */
export interface Decoder {
  /** DuckDB's, as in `ResultColumn`. */
  readonly type: string;
  /** A value's text can stand in JSON with no quotes, unless it is NaN or infinite. */
  readonly isBare?: boolean;
  read(cursor: Cursor): string | null;
}

const DAY_MS = 86_400_000;
const INTEGERS: Readonly<Record<string, string>> = {
  8: 'TINYINT',
  16: 'SMALLINT',
  32: 'INTEGER',
  64: 'BIGINT',
  128: 'HUGEINT',
};
const ESCAPES: Readonly<Record<string, string>> = { 0: '\0', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

/** The content of a quoted string or name in a type. */
export const unquote = (quoted: string): string =>
  quoted.slice(1, -1).replace(/\\(.)/gs, (_, mark: string) => ESCAPES[mark] ?? mark);

const float = (type: string, read: (cursor: Cursor) => number): Decoder => ({
  type,
  isBare: true,
  read(cursor) {
    const value = read(cursor);
    return Object.is(value, -0) ? '-0.0' : String(value);
  },
});

const date = (size: number, signed: boolean): Decoder => ({
  type: 'DATE',
  read: (cursor) => new Date(Number(cursor.integer(size, signed)) * DAY_MS).toISOString().slice(0, -14),
});

/** DuckDB has no type with both a zone and nanoseconds, so the finest are given in UTC. */
function instant(size: number, digits: number): Decoder {
  const unit = 10n ** BigInt(digits);
  return {
    type: digits > 6 ? 'TIMESTAMP_NS' : 'TIMESTAMPTZ',
    read(cursor) {
      const ticks = BigInt(cursor.integer(size, size === 8));
      const fraction = ((ticks % unit) + unit) % unit;
      const seconds = new Date(Number((ticks - fraction) / unit) * 1000).toISOString().slice(0, -5);
      return `${seconds}${digits > 0 ? `.${String(fraction).padStart(digits, '0')}` : ''}${digits > 6 ? '' : 'Z'}`;
    },
  };
}

function decimal(precision: number, scale: number): Decoder {
  const size = precision <= 9 ? 4 : precision <= 18 ? 8 : precision <= 38 ? 16 : 32;
  return {
    type: precision <= 38 ? `DECIMAL(${precision},${scale})` : 'DECIMAL',
    isBare: true,
    read(cursor) {
      const value = cursor.integer(size, true);
      if (scale === 0) return String(value);
      const digits = String(value < 0 ? -value : value).padStart(scale + 1, '0');
      return `${value < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
    },
  };
}

function enumeration(size: number, members: readonly string[]): Decoder {
  const labels = new Map(
    members.map((member) => {
      const split = member.lastIndexOf(' = ');
      return [Number(member.slice(split + 3)), unquote(member.slice(0, split))];
    }),
  );
  return {
    type: 'VARCHAR',
    read(cursor) {
      const value = Number(cursor.integer(size, true));
      return labels.get(value) ?? String(value);
    },
  };
}

const hex = (bytes: Buffer): string => bytes.toString('hex');

const SCALARS: Readonly<Record<string, (parameters: readonly string[]) => Decoder>> = {
  Nothing: () => ({ type: 'VARCHAR', read: () => null }),
  Bool: () => ({ type: 'BOOLEAN', isBare: true, read: (cursor) => String(cursor.byte() !== 0) }),
  BFloat16: () => float('FLOAT', (cursor) => Buffer.from([0, 0, cursor.byte(), cursor.byte()]).readFloatLE()),
  Float32: () => float('FLOAT', (cursor) => cursor.bytes.readFloatLE(cursor.pass(4))),
  Float64: () => float('DOUBLE', (cursor) => cursor.bytes.readDoubleLE(cursor.pass(8))),
  Decimal: ([precision, scale]) => decimal(Number(precision), Number(scale)),
  String: () => ({ type: 'VARCHAR', read: (cursor) => cursor.text() }),
  FixedString: ([length]) => ({ type: 'VARCHAR', read: (cursor) => cursor.text(Number(length)) }),
  Enum8: (members) => enumeration(1, members),
  Enum16: (members) => enumeration(2, members),
  Date: () => date(2, false),
  Date32: () => date(4, true),
  DateTime: () => instant(4, 0),
  DateTime64: ([digits]) => instant(8, Number(digits)),
  UUID: () => ({
    type: 'UUID',
    read: (cursor) => hex(Buffer.from(cursor.take(16)).swap64()).replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
  }),
  IPv4: () => ({ type: 'VARCHAR', read: (cursor) => [...cursor.take(4)].reverse().join('.') }),
  IPv6: () => ({
    type: 'VARCHAR',
    read: (cursor) =>
      new SocketAddress({ family: 'ipv6', address: hex(cursor.take(16)).replace(/.{4}(?!$)/g, '$&:') }).address,
  }),
};

export function getScalar(name: string, parameters: readonly string[]): Decoder | undefined {
  const [, unsigned, bits] = /^(U?)Int(\d+)$/.exec(name) ?? [];
  if (!bits) return Object.hasOwn(SCALARS, name) ? SCALARS[name]?.(parameters) : undefined;
  const size = Number(bits) / 8;
  const type = INTEGERS[bits] ? `${unsigned}${INTEGERS[bits]}` : 'DECIMAL';
  return { type, isBare: true, read: (cursor) => String(cursor.integer(size, !unsigned)) };
}
