import { quoteText } from '../../frames/quote.js';
import { CURRENCY, exponentOf, isDebit } from './units.js';

/** One way to spell values. A column gets a type when all its values are in one notation. */
export interface Notation {
  /** `number` stands for whichever numeric type holds the column exactly. */
  readonly type: 'number' | 'BOOLEAN' | 'DATE' | 'TIMESTAMP' | 'TIMESTAMPTZ' | 'TIME';
  /** Matches a whole value, ignoring case. It means the same to JavaScript and to RE2. */
  readonly pattern: string;
  /** SQL for a matching value, respelt so that DuckDB can cast it. */
  respell(value: string): string;
  /** The side that it takes where some values can be read two ways. */
  readonly side?: '.' | ',' | 'dmy' | 'mdy';
  /** Used only when the option `types` asks for it. */
  readonly onRequest?: boolean;
  /** What the reader should know about a column read this way. */
  readonly caveat?: string;
  /** Its values may have units, signs or scales in words. */
  readonly hasUnits?: boolean;
}

const same = (value: string): string => value;

const EXPONENT = '(?:e[+-]?\\d+)?';
const NOT_FINITE = 'nan|[+-]?inf(?:inity)?';
const DIGIT = '[0-9０-９]';
const MINUS = '[-−–－]';
const DASH = '[-−–—－]{1,2}';
const GAPS = " \u00a0\u202f\u2009'’";

// A leading zero marks a code, and a plus before many digits a telephone number.
export const PLAIN_NUMBER: Notation = {
  type: 'number',
  pattern: `(?:-?(?:0|[1-9]\\d*)|\\+(?:0|[1-9]\\d{0,5}))(?:\\.\\d+)?${EXPONENT}|-?\\.\\d+${EXPONENT}|${NOT_FINITE}`,
  respell: same,
  side: '.',
};

function numberNotations(side: '.' | ','): Notation[] {
  const [marks, groupers] = side === '.' ? ['.．', ',，'] : [',，', '.．'];
  const first = '[1-9１-９]';
  const thousands = `${first}${DIGIT}{0,2}(?:[${groupers}${GAPS}]${DIGIT}{3})+`;
  const lakhs = side === '.' ? '|[1-9]\\d?(?:,\\d\\d)+,\\d{3}' : '';
  const fraction = `[${marks}]${DIGIT}+`;
  const size = `(?:(?:[0０]|${first}${DIGIT}*|${thousands}${lakhs})(?:${fraction})?|${fraction})`;
  const signed = `(?:${MINUS}?${size}|\\+\\d{1,6}(?:${fraction})?|\\+\\d{1,3}(?:[${groupers}]\\d{3})+${fraction}|\\+\\d{1,3}[${groupers}]\\d{3})`;
  const gap = '[ \u00a0\u202f]*';

  // Most values are ASCII, for which `replace` is several times faster than `translate`.
  const respell = (value: string): string =>
    `CASE WHEN strlen(${value}) = length(${value})
     THEN replace(replace(replace(replace(${value}, '${groupers[0]}', ''), ' ', ''), '''', ''), '${side}', '.')
     ELSE translate(${value}, ${quoteText(`０１２３４５６７８９−–－${marks}${groupers}${GAPS}`)}, '0123456789---..') END`;
  const strip = (value: string, negative = 'false'): string =>
    `(CASE WHEN NOT regexp_matches(${value}, '${DIGIT}') THEN '0'
      WHEN regexp_matches(${value}, '\\(|${MINUS}') OR ${negative} THEN '-' ELSE '' END ||
      regexp_replace(${respell(value)}, '[^0-9.]', '', 'g'))`;
  const base = { type: 'number', side } as const;
  const accounts = (amount: string): string => `${MINUS}?${amount}|\\(${amount}\\)|${amount}${MINUS}`;
  // The accounting format shows zero as a dash.
  const money = (sign: string): string =>
    `\\+${gap}(?:${sign}${gap}${size}|${size}${gap}${sign})|${accounts(`(?:${sign}${gap})?${size}(?:${gap}${sign})?`)}|` +
    `${sign}${gap}(?:${accounts(size)}|\\+${size}|${DASH})|${DASH}${gap}${sign}|\\(${size}\\)${gap}${sign}|${MINUS} ${sign}${size}`;
  const word = '[a-zµłčа-я円元万億원]';
  const unit = `(?:${CURRENCY}|[%‰]|°[cf]?|${word}{1,4}[²³]?(?:/[a-z]{1,3})?(?: ?${CURRENCY})?)`;
  const prefix = `(?:[a-z]{0,2}${CURRENCY}${gap}|[a-z]{2,3} )`;
  return [
    { ...base, pattern: `${signed}${EXPONENT}|${NOT_FINITE}`, respell },
    {
      ...base,
      pattern: accounts(size),
      respell: strip,
      caveat: 'numbers in brackets or with a minus after them were read as negative',
    },
    ...[...'$€£¥₹'].map((sign) => ({
      ...base,
      pattern: money(`[${sign}]`),
      respell: strip,
      caveat: `amounts were read as numbers, without their ${sign}`,
    })),
    {
      ...base,
      pattern: `${accounts(`\\+?${prefix}?0*${size}(?:${gap}${unit})?`)}|${prefix}${MINUS}${size}|${money(CURRENCY)}`,
      respell: (value) => `(${strip(value, isDebit(value))} || ${exponentOf(value)})`,
      hasUnits: true,
      onRequest: true,
    },
  ];
}

// DuckDB would cut a fraction past microseconds, so such a value matches nothing and stays text.
const SECONDS = ':[0-5]\\d(?:\\.\\d{1,6}0{0,3})?';
const HOURS = '(?:[01]?\\d|2[0-3]):[0-5]\\d';
const CLOCK = `${HOURS}(?:${SECONDS})?`;
const HALF_DAY_CLOCK = '\\d\\d?:\\d\\d(?::\\d\\d)?[ \u202f]?[ap]m';
const MONTH =
  '(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|' +
  'nov(?:ember)?|dec(?:ember)?)\\.?';
const ISO_DATE = '\\d{4}-\\d\\d-\\d\\d';

/**
 * A day alone, and the same with an optional time. `format` is for strptime, with a space between the parts. Both take
 * ISO dates too, which is how a sheet's date cells arrive beside those typed as text.
 */
function dateNotations(day: string, format: string, side?: 'dmy' | 'mdy'): Notation[] {
  const respellDay = (value: string): string => {
    const parts = `regexp_replace(regexp_extract(${value}, '(?i)^${day}'), '([a-zA-Z]{3})[a-zA-Z]*\\W*|\\W+', '\\1 ', 'g')`;
    return `try_strptime(${parts}, '${format}')::DATE::VARCHAR`;
  };
  const respellTime = (value: string): string => {
    const time = `upper(regexp_replace(${value}, '(?i)^${day}[T, ]*|[ \u202f]', '', 'g'))`;
    return `CASE WHEN NOT contains(${value}, ':') THEN ''
      WHEN ${value} ILIKE '%m' THEN strftime(try_strptime(${time}, ['%I:%M:%S%p', '%I:%M%p']), ' %H:%M:%S')
      ELSE ' ' || ${time} END`;
  };
  const caveat = format.endsWith('%y') ? 'years of two digits were read as 1969 to 2068' : undefined;
  const orIso = (iso: Notation, pattern: string, respell: Notation['respell']): Notation => ({
    type: iso.type,
    pattern: `${pattern}|${iso.pattern}`,
    respell: (value) => `CASE WHEN ${matches(value, iso.pattern)} THEN ${value} ELSE ${respell(value)} END`,
    side,
    caveat,
  });
  return [
    orIso(ISO_DAY, day, respellDay),
    orIso(
      ISO_TIMESTAMP,
      `${day}(?:(?:T|,? +)(?:${CLOCK}|${HALF_DAY_CLOCK}))?`,
      (value) => `(${respellDay(value)} || ${respellTime(value)})`,
    ),
  ];
}

export const ISO_DAY: Notation = { type: 'DATE', pattern: ISO_DATE, respell: same };
export const ISO_TIMESTAMP: Notation = { type: 'TIMESTAMP', pattern: `${ISO_DATE}(?:[T ]${CLOCK})?`, respell: same };

/** Days since 1899-12-30, as a spreadsheet counts them: here, from 1954 to 2064. */
export const SERIAL_DATE: Notation = {
  type: 'TIMESTAMP',
  pattern: '[2-5]\\d{4}(?:\\.\\d+)?',
  respell: (value) => `make_timestamp(round((${value}::DOUBLE - 25569) * 86400)::BIGINT * 1000000)::VARCHAR`,
  onRequest: true,
};

const NUMERIC_DAY = '\\d\\d?[/.-]\\d\\d?[/.-]\\d{4}';
// Shorter forms with points would take in version numbers.
const SHORT_DAY = '(?:\\d\\d?/\\d\\d?/|\\d\\d\\.\\d\\d\\.)\\d\\d';

/** In order of preference. */
export const NOTATIONS: readonly Notation[] = [
  { type: 'BOOLEAN', pattern: 'true|false', respell: same },
  PLAIN_NUMBER,
  ...numberNotations('.'),
  ...numberNotations(','),
  ISO_DAY,
  ISO_TIMESTAMP,
  {
    type: 'TIMESTAMPTZ',
    pattern: `${ISO_DATE}[T ]${CLOCK} ?(?:Z|UTC|[+-]\\d\\d(?::?\\d\\d)?)`,
    respell: (value) =>
      // DuckDB wants seconds before an offset, and no space.
      `regexp_replace(regexp_replace(${value}, '(?i) ?(?:Z|UTC|([+-][\\d:]+))$', '\\1'),
        '^(.{11}\\d+:\\d\\d)([+-]|$)', '\\1:00\\2')`,
  },
  { type: 'TIME', pattern: HOURS + SECONDS, respell: same },
  ...dateNotations('\\d{4}[/.-]\\d\\d?[/.-]\\d\\d?', '%Y %m %d'),
  ...dateNotations(NUMERIC_DAY, '%d %m %Y', 'dmy'),
  ...dateNotations(NUMERIC_DAY, '%m %d %Y', 'mdy'),
  ...dateNotations(SHORT_DAY, '%d %m %y', 'dmy'),
  ...dateNotations(SHORT_DAY, '%m %d %y', 'mdy'),
  ...dateNotations(`\\d\\d?\\.?[ /-]${MONTH},?[ /-]\\d{4}`, '%d %b %Y'),
  ...dateNotations(`\\d\\d?[ /-]${MONTH}[ /-]\\d\\d`, '%d %b %y'),
  ...dateNotations(`${MONTH}[ -]\\d\\d?,?[ -]\\d{4}`, '%b %d %Y'),
  {
    type: 'DATE',
    pattern: '\\d{8}',
    respell: (value) => `try_strptime(${value}, '%Y%m%d')::DATE::VARCHAR`,
    onRequest: true,
  },
  { ...SERIAL_DATE, type: 'DATE', pattern: '[2-5]\\d{4}' },
  SERIAL_DATE,
];

/** What people and spreadsheets write for "no value". In a column of text these stay as they are. */
export const NO_VALUE = 'n/a|na|null|none|[-–—]|\\\\N|#(?:n/a|div/0!|value!|ref!|name\\?|num!|null!|spill!|calc!)|';

export function matches(value: string, pattern: string): string {
  return `regexp_full_match(${value}, ${quoteText(pattern)}, 'i')`;
}

/** SQL for the value respelt, or NULL when it is not in the notation. */
export function read(value: string, notation: Notation): string {
  const text = `CASE WHEN ${matches(value, notation.pattern)} THEN ${notation.respell(value)} END`;
  return notation.type === 'number' ? text : `TRY_CAST(${text} AS ${notation.type})`;
}

const significant = (text: string): string => `trim(regexp_replace(${text}, '[eE].*|\\D', '', 'g'), '0')`;

/** SQL for whether a respelt number keeps every digit in the type. */
export const HOLDS = {
  BIGINT: (text: string): string => `(${matches(text, '[+-]?\\d+')} AND TRY_CAST(${text} AS BIGINT) IS NOT NULL)`,
  DOUBLE: (text: string): string =>
    `CASE WHEN strlen(${text}) <= 15 AND NOT contains(lower(${text}), 'e') THEN true
     ELSE ${significant(`TRY_CAST(${text} AS DOUBLE)::VARCHAR`)} = ${significant(text)} END`,
};
