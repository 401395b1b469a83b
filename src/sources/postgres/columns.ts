import pg from 'pg';
import type { ResultColumn } from '../databases/driver.js';

/** PostgreSQL writes `0044-03-15 12:00:00 BC`, and DuckDB reads `0044-03-15 (BC) 12:00:00`. */
const era = (text: string): string => (text.endsWith(' BC') ? text.slice(0, -3).replace(/^\S+/, '$& (BC)') : text);
const ERA_ENDING = 'C'.charCodeAt(0);

/** The type's OID, its array's OID, DuckDB's type, and how to respell a value. All other types arrive as text. */
const TYPES: readonly (readonly [number, number, string, ((text: string) => string)?])[] = [
  [16, 1000, 'BOOLEAN'],
  [21, 1005, 'SMALLINT'],
  [23, 1007, 'INTEGER'],
  [20, 1016, 'BIGINT'],
  [26, 1028, 'UINTEGER'],
  [700, 1021, 'FLOAT'],
  [701, 1022, 'DOUBLE'],
  [1700, 1231, 'DECIMAL'],
  [790, 791, 'DECIMAL', (text) => (/^-?\$[\d,]+\.\d\d$/.test(text) ? text.replace(/[$,]/g, '') : text)],
  [17, 1001, 'BLOB', (text) => text.slice(2)],
  [1082, 1182, 'DATE', era],
  [1114, 1115, 'TIMESTAMP', era],
  [1184, 1185, 'TIMESTAMPTZ', era],
  [1083, 1183, 'TIME'],
  [1266, 1270, 'TIMETZ'],
  [1186, 1187, 'INTERVAL', (text) => text.replaceAll('+', '')],
  [2950, 2951, 'UUID'],
  [114, 199, 'JSON'],
  [3802, 3807, 'JSON'],
  [25, 1009, 'VARCHAR'],
  [1043, 1015, 'VARCHAR'],
  [1042, 1014, 'VARCHAR'],
  [19, 1003, 'VARCHAR'],
];

const NUMERIC = 1700;
const TEXT_ARRAY: number = 1009;
const parseArray: (text: string) => unknown[] = pg.types.getTypeParser(TEXT_ARRAY);

export function postgresColumn({ name, dataTypeID, dataTypeModifier }: pg.FieldDef): ResultColumn {
  const known = TYPES.find(([oid, arrayOid]) => dataTypeID === oid || dataTypeID === arrayOid);
  if (!known) return { name, type: 'VARCHAR' };
  const [oid, , base, respell] = known;
  const [precision, scale] = [(dataTypeModifier - 4) >> 16, (dataTypeModifier - 4) & 0xffff];
  const sized = oid === NUMERIC && precision > 0 && precision <= 38 && scale <= precision;
  const type = sized ? `DECIMAL(${precision},${scale})` : base;
  if (dataTypeID === oid) return { name, type, toText: respell, ...(respell === era && { respeltEnding: ERA_ENDING }) };
  const element = (_: string, item: unknown): unknown => (typeof item === 'string' && respell ? respell(item) : item);
  return { name, type, isArray: true, toText: (text: string) => JSON.stringify(parseArray(text), element) };
}
