import mysql from 'mysql2';
import type { ResultColumn } from '../databases/driver.js';
import { type BitForm, readBits } from './bits.js';

const { Types } = mysql;
const UNSIGNED = 32;
/** On a BIT column of MariaDB, it marks a computed one. */
const BINARY = 128;
const BINARY_CHARSET = 63;

const INTEGERS = new Map([
  [Types.TINY, 'TINYINT'],
  [Types.SHORT, 'SMALLINT'],
  [Types.INT24, 'INTEGER'],
  [Types.LONG, 'INTEGER'],
  [Types.LONGLONG, 'BIGINT'],
]);

const OTHERS = new Map([
  [Types.YEAR, 'SMALLINT'],
  [Types.FLOAT, 'FLOAT'],
  [Types.DOUBLE, 'DOUBLE'],
  [Types.DATE, 'DATE'],
  [Types.NEWDATE, 'DATE'],
  [Types.DATETIME, 'TIMESTAMP'],
  // The session is in UTC, and so is DuckDB.
  [Types.TIMESTAMP, 'TIMESTAMPTZ'],
  [Types.TIME, 'TIME'],
  [Types.JSON, 'JSON'],
  [Types.NULL, 'VARCHAR'],
]);

/** What a query's text and its server tell of its columns, where their description does not. */
export interface QueryTraits {
  readonly isMariaDb: boolean;
  readonly mayRound: boolean;
  readonly computedBits: BitForm;
}

export function mysqlColumn(field: mysql.FieldPacket, traits: QueryTraits): ResultColumn {
  const { isMariaDb, mayRound, computedBits } = traits;
  const { name, columnType = Types.NULL, columnLength = 0, decimals } = field;
  const unsigned = (Number(field.flags) & UNSIGNED) !== 0;
  const integer = INTEGERS.get(columnType);
  if (integer) return { name, type: unsigned ? `U${integer}` : integer };
  const other = field.extendedFormat === 'json' ? 'JSON' : OTHERS.get(columnType);
  if (other) return { name, type: other };
  if (columnType === Types.NEWDECIMAL || columnType === Types.DECIMAL) {
    // The length counts the sign and the point. For an expression, it is only an estimate.
    const precision = columnLength - Number(!unsigned) - Number(decimals > 0);
    const declared = field.orgTable && precision > 0 && precision <= 38 && decimals <= precision;
    if (declared) return { name, type: `DECIMAL(${precision},${decimals})` };
    return { name, type: 'DECIMAL', isRounded: mayRound && !field.orgTable };
  }
  if (columnType === Types.BIT) {
    const isComputed = isMariaDb ? Number(field.flags) & BINARY : !(field.schema && field.orgTable);
    const form = isComputed ? computedBits : 'bytes';
    return { name, type: 'UBIGINT', toText: (sent: Buffer) => readBits(sent, name, columnLength, form) };
  }
  if (columnType === Types.GEOMETRY || columnType === Types.VECTOR)
    return { name, type: 'JSON', toText: JSON.stringify };
  if (field.characterSet !== BINARY_CHARSET) return { name, type: 'VARCHAR' };
  return { name, type: 'BLOB', toText: (bytes: Buffer) => bytes.toString('hex') };
}
