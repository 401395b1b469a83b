import { clickhouse } from './clickhouse/index.js';
import type { Dialect } from './databases/dialect.js';
import { mysql } from './mysql/index.js';
import { postgres } from './postgres/index.js';

/** By the name that is stored and that GraphQL shows. Code is read as the first of these that it fits. */
export const DIALECTS = {
  POSTGRESQL: postgres,
  MYSQL: mysql,
  CLICKHOUSE: clickhouse,
} satisfies Record<string, Dialect>;

export type DialectName = keyof typeof DIALECTS;

export function dialectOf({ dialect }: { readonly dialect: string }): Dialect {
  return DIALECTS[dialect as DialectName];
}
