import * as z from 'zod';
import type { NodeDocument } from '../canvas/node.js';
import type { Retention } from '../frames/changes/keyed-task.js';
import type { Layout } from './layout.js';

const CENTURY_SECONDS = 100 * 365 * 86_400;

const schema = z
  .strictObject({
    rows: z.int().nonnegative().optional(),
    column: z.string().optional(),
    seconds: z.number().positive().max(CENTURY_SECONDS).optional(),
  })
  .refine(({ column, seconds }) => (column === undefined) === (seconds === undefined));

const FORMS = '{"rows": 100000} or {"column": "seen", "seconds": 86400}';

/** What `options.retention` keeps at the time `now`. One that cannot be read keeps every row, and has a notice. */
export function readRetention(
  { options }: Pick<NodeDocument, 'options'>,
  { columns }: Layout,
  now: number,
): { retention?: Retention; notice?: string } {
  if ((options?.retention ?? null) === null) return {};
  const { data } = schema.safeParse(options?.retention);
  if (!data) return { notice: `Every row is kept, because options.retention is not like ${FORMS}.` };
  const { rows, column, seconds = 0 } = data;
  if (column === undefined) return { retention: { rows } };
  if (!/^(DATE|TIMESTAMP[\w ]*)$/.test(columns.find(({ name }) => name === column)?.type ?? '')) {
    return { notice: `Every row is kept, because options.retention names "${column}", which is no date or timestamp.` };
  }
  return { retention: { rows, since: { column, time: new Date(now - seconds * 1000).toISOString() } } };
}
