// A version number alone does not name a state: a restored database gives the same numbers to other states. The
// number and the time of its commit together do. The canvas row has the newest pair, and `mark` the earlier ones.

/** A client further behind than this many commits is sent everything. */
export const MARKS_KEPT = 20_000;

/** SQL for the time of a canvas row's version, in milliseconds since 1970. */
export const CHANGED_AT = '(extract(epoch FROM updated_at) * 1000)::bigint';

/** One state of a canvas. */
export interface Position {
  readonly version: number;
  readonly at: number;
}
