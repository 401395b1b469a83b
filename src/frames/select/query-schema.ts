import { z } from 'zod';
import type { Json } from '../../canvas/json.js';
import { AGGREGATE_FUNCTIONS, OPERATORS } from './query.js';

const listOf = <Item extends z.ZodType>(item: Item) => z.array(item).nullish();

/** GraphQL's `RowQuery`, for a query that comes as JSON. */
export const rowQuerySchema = z.strictObject({
  where: listOf(
    z.strictObject({ column: z.string(), op: z.enum(OPERATORS), value: (z.unknown() as z.ZodType<Json>).optional() }),
  ),
  search: z.string().nullish(),
  groupBy: listOf(z.string()),
  aggregates: listOf(z.strictObject({ fn: z.enum(AGGREGATE_FUNCTIONS), column: z.string().nullish(), as: z.string() })),
  orderBy: listOf(z.strictObject({ column: z.string(), descending: z.boolean().nullish() })),
  columns: listOf(z.string()),
});
