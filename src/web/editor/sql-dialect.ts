import { SQLDialect } from '@codemirror/lang-sql';

const words = (text: string): string[] => text.split(/\s+/);

/** The words that DuckDB takes as a table's or a column's name only between quotes. */
const RESERVED =
  words(`all analyse analyze and anti any array as asc asof asymmetric at authorization binary both by case
  cast check collate collation column concurrently constraint create cross default deferrable desc describe distinct do
  else end except false fetch for foreign freeze from full glob group having ilike in initially inner intersect into is
  isnull join lambda lateral leading left like limit natural not notnull null offset on only or order outer overlaps
  pivot pivot_longer pivot_wider placing positional primary qualify references returning right select semi show similar
  some summarize symmetric table tablesample then to trailing true union unique unpack unpivot using variadic verbose
  when where window with`);

const OTHER_KEYWORDS = words(`between columns exclude exists filter following interval nulls over partition preceding
  recursive rows sample try_cast unbounded values`);

const TYPES = words(
  'bigint blob boolean date decimal double float hugeint int integer text timestamp timestamptz varchar',
);

const FUNCTIONS =
  words(`abs any_value arg_max arg_min avg ceil coalesce concat contains corr count current_date date_diff
  date_part date_trunc dense_rank epoch first_value floor greatest lag last_value lead least length list lower max median
  min nullif quantile_cont random range rank regexp_extract regexp_matches regexp_replace replace round row_number
  split_part sqrt stddev strftime string_agg strptime substring sum trim unnest upper`);

/** The stock dialects know hundreds of keywords, which colour plain columns and bury the useful completions. */
export const dialect = SQLDialect.define({
  keywords: [...RESERVED, ...OTHER_KEYWORDS].join(' '),
  types: TYPES.join(' '),
  builtin: FUNCTIONS.join(' '),
  specialVar: '$',
});

export function quoteSql(name: string): string {
  return /^[a-z_]\w*$/i.test(name) && !RESERVED.includes(name.toLowerCase()) ? name : `"${name.replaceAll('"', '""')}"`;
}
