// Every stored type, with the values that are most likely to be stored, skipped or merged wrongly.

export const quote = (text: string) => `'${text.replaceAll("'", "''")}'`;

/**
 * - `adds`: sums of it neither overflow nor cancel, so the order of adding shows in the last digits at most.
 * - `float`: it has NaN and two zeros.
 * - `opaque`: it is only carried along, and never compared or sorted.
 * - `inputs`: what an input that is compared with it may hold.
 */
function type(name: string, texts: string[], traits = {}) {
  return { name, literals: texts.map((text) => `${quote(text)}::${name}`), ...traits };
}

const built = (name: string, expressions: string[], traits = {}) => ({
  name,
  literals: expressions.map((expression) => `(${expression})::${name}`),
  ...traits,
});

const WHOLE = { adds: true, inputs: [-1, 0, 1, 2, 3, 100, 1.5] };
const FLOAT = { adds: true, float: true, inputs: [-1.5, 0, 0.1, 1, 2, 100] };
const FLOATS = ['-0.0', '0.0', 'NaN', '1', '2', '-1.5', '0.1', 'Infinity', '-Infinity'];
const DAYS = { inputs: ['1969-12-31', '1970-01-01', '2024-02-29', '2024-03-01', '2024-03-01 12:00:00'] };
const MOMENTS = ['1969-12-31 23:59:59', '1970-01-01', '2024-02-29 12:00:00', '2024-03-01'];
const ENDLESS = ['infinity', '-infinity'];

const integer = (name: string, least: bigint, most: bigint, traits = WHOLE) =>
  type(name, [...new Set(['0', '1', '2', '3', `${least}`, `${most}`])], traits);
const signed = (name: string, bits: bigint, traits?) =>
  integer(name, -(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n, traits);
const unsigned = (name: string, bits: bigint, traits?) => integer(name, 0n, 2n ** bits - 1n, traits);

export const INTEGER = type('INTEGER', ['0', '1', '2', '3', '-1'], { ...WHOLE, weight: 3 });
export const BIGINT = type('BIGINT', ['0', '1', '2', '5', '30'], WHOLE);
export const DOUBLE = type('DOUBLE', FLOATS, { ...FLOAT, weight: 6 });
export const BOOLEAN = type('BOOLEAN', ['true', 'false'], { inputs: [true, false], weight: 2 });
export const VARCHAR = type('VARCHAR', ['', ' ', 'a', 'A', '1', 'NULL', "it's", 'é', '🦆', 'a'.repeat(300)], {
  inputs: ['', 'a', 'A', '1', "it's", 'é'],
  weight: 4,
});
export const DATE = type('DATE', ['1969-12-31', '2024-02-29', '2024-03-01', '0001-01-01', '9999-12-31', ...ENDLESS], {
  ...DAYS,
  weight: 2,
});

/** For a result that no form works on, such as a sum, whose type is not that of its terms. */
export const SHOWN = type('other', [], { opaque: true });

export const TYPES = [
  BOOLEAN,
  INTEGER,
  BIGINT,
  DOUBLE,
  VARCHAR,
  DATE,
  signed('TINYINT', 8n),
  signed('SMALLINT', 16n),
  signed('INTEGER', 32n),
  signed('BIGINT', 64n, { ...WHOLE, cancels: true }),
  signed('HUGEINT', 128n, { inputs: [0, 1, 2] }),
  unsigned('UTINYINT', 8n),
  unsigned('USMALLINT', 16n),
  unsigned('UINTEGER', 32n),
  unsigned('UBIGINT', 64n),
  unsigned('UHUGEINT', 128n, {}),
  type('BIGNUM', ['0', '-1', '9', '10', '9'.repeat(50)]),
  type('FLOAT', FLOATS, { ...FLOAT, weight: 2 }),
  type('DOUBLE', ['0.5', '1', '2', '-1.5', '0.1', '1000000.25'], { ...FLOAT, weight: 2 }),
  type('DOUBLE', ['5e-324', '1.7976931348623157e308', '-1e308', '9007199254740993', '-0.0'], { float: true }),
  type('DECIMAL(4,1)', ['0', '0.1', '1.5', '-999.9', '999.9'], WHOLE),
  type('DECIMAL(18,3)', ['0', '0.001', '1', '-1.5', '999999999999999.999'], WHOLE),
  type('DECIMAL(38,10)', ['0', '0.0000000001', '1.1', '-2', '1234567890123456789012.0123456789'], WHOLE),
  type('BLOB', ['', 'a', '\\x00', '\\x00\\x00', '\\xFF\\xFE']),
  type('BIT', ['0', '1', '00', '101', '111111111']),
  type(
    'UUID',
    ['0', '7', '8', 'f'].map((digit) => digit.repeat(32)),
  ),
  type("ENUM('z', 'a', '')", ['z', 'a', '']),
  type('JSON', ['null', '{"a": 1}', '[]', '12345678901234567890', '""']),
  type('TIME', ['00:00:00', '12:00:00.5', '23:59:59.999999', '24:00:00']),
  type('TIME_NS', ['00:00:00', '12:00:00.000000001', '23:59:59.999999999']),
  type('TIMETZ', ['00:00:00+00', '12:00:00+05:30', '23:59:59.999999-08']),
  type('TIMESTAMP', [...MOMENTS, '2024-03-01 00:00:00.000001', '9999-12-31', ...ENDLESS], DAYS),
  type('TIMESTAMP_S', MOMENTS, DAYS),
  type('TIMESTAMP_MS', [...MOMENTS, '1969-12-31 23:59:59.999'], DAYS),
  type('TIMESTAMP_NS', [...MOMENTS, '2024-03-01 00:00:00.000000001'], DAYS),
  type('TIMESTAMPTZ', [...MOMENTS, '2024-03-01 00:30:00+01', ...ENDLESS], DAYS),
  type('INTERVAL', ['0 seconds', '1 microsecond', '-1 day', '1 month', '29 days', '1 year 2 days 03:00:00']),
  type('INTEGER[]', ['[]', '[NULL]', '[1]', '[1, 2]', '[1, NULL]']),
  type('DOUBLE[]', ['[]', '[NaN]', '[-0.0]', '[1, NULL]', '[Infinity]']),
  type('VARCHAR[][]', ['[]', '[[]]', '[NULL]', '[[a], [b, NULL]]']),
  type('INTEGER[2]', ['[0, 0]', '[1, NULL]', '[NULL, NULL]']),
  type('STRUCT(x DOUBLE, s VARCHAR)', ['{x: NaN, s: a}', '{x: -0.0, s: b}', '{x: NULL, s: NULL}', '{x: 1, s: a}']),
  type('STRUCT(n HUGEINT, i INTERVAL)', ['{n: 1, i: 1 month}', `{n: ${2n ** 127n - 1n}, i: NULL}`]),
  type('MAP(VARCHAR, INTEGER)', ['{}', '{a=1}', '{a=NULL}', '{b=2, a=1}']),
  built('UNION(n INTEGER, s VARCHAR)', ['union_value(n := 1)', "union_value(s := '1')", "union_value(s := '')"]),
  built('VARIANT', ['1', "'a'", '[1, 2]', "{'a': true}"], { opaque: true }),
  type('GEOMETRY', ['POINT (1 2)', 'POINT EMPTY', 'LINESTRING (0 0, 1 1)'], { opaque: true }),
];
