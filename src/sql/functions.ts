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
