/**
 * The table functions that a node may call. The others read files, change the database, run SQL given as text or show
 * the server's state. It is a list of what is allowed, so that a new DuckDB cannot open a way out.
 */
export const TABLE_FUNCTIONS: ReadonlySet<string> = new Set([
  'generate_series',
  'json_each',
  'json_tree',
  'pg_timezone_names',
  'range',
  'repeat',
  'repeat_row',
  'test_all_types',
  'unnest',
]);

/** Functions that show the server's settings or its earlier work, write something, or bind SQL given as text. */
export const FORBIDDEN_FUNCTIONS: ReadonlySet<string> = new Set([
  'current_connection_id',
  'current_query',
  'current_query_id',
  'current_setting',
  'current_transaction_id',
  'currval',
  'get_block_size',
  'getenv',
  'json_serialize_plan',
  'nextval',
  'pg_get_constraintdef',
  'pg_get_viewdef',
  'txid_current',
  'write_log',
]);

/** These are written without parentheses, so they parse as columns. */
export const VOLATILE_WORDS: ReadonlySet<string> = new Set([
  'current_date',
  'current_time',
  'current_timestamp',
  'localtime',
  'localtimestamp',
]);

const VOLATILE_FUNCTIONS: ReadonlySet<string> = new Set([
  ...VOLATILE_WORDS,
  'ago',
  'current_localtime',
  'current_localtimestamp',
  'gen_random_uuid',
  'get_current_time',
  'get_current_timestamp',
  'now',
  'pg_conf_load_time',
  'pg_postmaster_start_time',
  'random',
  'reservoir_quantile',
  'today',
  'transaction_timestamp',
  'uuid',
  'uuidv4',
  'uuidv7',
]);

export function isVolatile(name: string, argumentCount: number): boolean {
  // With one argument, `age` counts from today.
  return VOLATILE_FUNCTIONS.has(name) || (name === 'age' && argumentCount < 2);
}

const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

/** Functions and operators that give one value for each row, and cost less than writing that value to a file. */
export const CHEAP_FUNCTIONS = words(`
  + - * / // % ** ^ & | << >> ~ @ || ^@ ~~ !~~ ~~* !~~*
  abs sign round round_even floor ceil ceiling trunc sqrt cbrt pow power exp ln log log2 log10 mod pi
  sin cos tan asin acos atan atan2 degrees radians isnan isinf isfinite signbit least greatest nullif ifnull if xor
  year month day hour minute second millisecond microsecond quarter week weekday decade century isodow isoyear
  dayofmonth dayofweek dayofyear weekofyear yearweek dayname monthname last_day epoch epoch_ms epoch_us
  date_part datepart date_trunc datetrunc date_diff datediff date_sub datesub date_add time_bucket
  make_date make_time make_timestamp to_timestamp strftime
  to_years to_quarters to_months to_weeks to_days to_hours to_minutes to_seconds to_milliseconds to_microseconds
  len length strlen lower upper lcase ucase trim ltrim rtrim left right substr substring concat concat_ws replace
  contains starts_with ends_with prefix suffix strpos instr position split_part like_escape ilike_escape
  list_value list_contains list_has array_contains array_has list_has_any list_has_all array_length list_extract
  array_extract struct_extract struct_pack row typeof error`);

/** Aggregates that the order of their rows cannot change, but for the last digits of a DOUBLE. */
export const ORDER_FREE_AGGREGATES = words(`
  count count_star count_if countif sum fsum avg mean favg product min max bool_and bool_or bit_and bit_or bit_xor
  median quantile quantile_cont quantile_disc mad stddev stddev_pop stddev_samp variance var_pop var_samp
  corr covar_pop covar_samp skewness kurtosis approx_count_distinct histogram`);
