import iconv from 'iconv-lite';
import { z } from 'zod';
import { RunFailure } from '../../frames/frames.js';

const schema = z.strictObject({
  format: z.enum(['csv', 'json', 'parquet', 'xlsx', 'xls', 'ods']).optional(),
  sheet: z.string().optional(),
  path: z.string().optional(),
  encoding: z
    .string()
    .refine((name) => iconv.encodingExists(name), 'expected an encoding such as "utf-8" or "windows-1251"')
    .optional(),
  separator: z
    .string()
    .regex(/^[^"\r\n\0]$/, 'expected one character, other than a quote or a line break')
    .optional(),
  headerRow: z.int().min(0).optional(),
  firstRow: z.int().min(1).optional(),
  footerRows: z.int().min(0).max(1000).optional(),
  decimal: z.enum(['.', ',']).optional(),
  dateOrder: z.enum(['dmy', 'mdy']).optional(),
  verbatim: z.boolean().optional(),
  types: z.record(z.string(), z.enum(['text', 'number', 'date'])).optional(),
});

/** A FILE node's `options`. docs/reference/files.md says what each does. */
export type FileOptions = z.infer<typeof schema>;

/** An option that is null counts as unset. */
export function parseOptions(options: object | null): FileOptions {
  const given = Object.fromEntries(Object.entries(options ?? {}).filter(([, value]) => value !== null));
  const parsed = schema.safeParse(given);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map((issue) =>
    issue.code === 'unrecognized_keys'
      ? `There is no option "${issue.keys[0]}". A FILE node has ${Object.keys(schema.shape).join(', ')}.`
      : `The option "${issue.path.join('.')}" is wrong: ${issue.message}.`,
  );
  throw new RunFailure('EXECUTION', problems.join(' '));
}
