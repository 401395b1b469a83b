import * as z from 'zod';
import type { NodeDocument } from './node.js';

export type Polling = { readonly every: number; readonly cursor?: string; readonly key?: readonly string[] };

/** How a DATA node stays current: its `options.live`. */
export type Live = Polling | { readonly follow: true };

const every = z.number().min(0.1).max(31_536_000);
const column = z.string().min(1);
const liveSchema = z.union([
  z.strictObject({ every }),
  z.strictObject({ every, cursor: column, key: z.array(column).min(1) }),
  z.strictObject({ follow: z.literal(true) }),
]);

const PROBLEM =
  'options.live must be {"every": 5}, {"every": 5, "cursor": "updated_at", "key": ["id"]} or {"follow": true}, ' +
  'where "every" is from 0.1 seconds to a year.';

/** Null for a node that is not live. */
export function readLive({ kind, options }: NodeDocument): Live | { readonly problem: string } | null {
  const given = options?.live;
  if (kind !== 'DATA' || given === undefined || given === null || given === false) return null;
  return liveSchema.safeParse(given).data ?? { problem: PROBLEM };
}
