import { z } from 'zod';
import { argumentSchemas, idSchema, mustParse, titleSchema } from '../../canvas/arguments.js';
import { REFRESH_MODES } from '../../canvas/canvas.js';
import { Refusal } from '../../canvas/errors.js';
import { LIMITS } from '../../canvas/limits.js';

export const MANIFEST = 'canvas.json';
/** Goes up whenever an older Millpond would refuse or misread an export. */
export const FORMAT = 2;
/** An export with no TABLE node has this format, so that an older Millpond still reads it. */
export const FIRST_FORMAT = 1;
export const MANIFEST_BYTES = 32 * 2 ** 20;

const staysInside = (path: string): boolean =>
  path.length <= 1000 && !/[\\:\p{Cc}]/u.test(path) && path.split('/').every((part) => !/^[. ]*$/.test(part));

const path = z.string().refine(staysInside, 'must be a relative path inside the folder, such as nodes/sales.sql');

const node = argumentSchemas.createNode
  .omit({ dataSourceId: true })
  .extend({
    id: idSchema.optional(),
    codeFile: path.optional(),
    dataSource: idSchema.nullish(),
    rowsFile: path.optional(),
    rowsColumns: z.string().max(LIMITS.codeLength).optional(),
  })
  .refine(({ kind, rowsFile }) => kind === 'TABLE' || !rowsFile, 'must be a TABLE to have a rowsFile')
  .refine(({ code, codeFile }) => code === undefined || !codeFile, 'must not have both code and codeFile');

const file = z.strictObject({ id: idSchema, name: z.string().regex(/^[^\p{Cc}\p{Cs}]{1,255}$/u), path });

const list = <Item extends z.ZodType>(item: Item) =>
  z
    .custom((given) => !Array.isArray(given) || given.length <= LIMITS.nodes, {
      error: `is over the limit of ${LIMITS.nodes} entries`,
      params: { limit: true },
    })
    .pipe(z.array(item));

const manifestSchema = z.strictObject({
  format: z.literal([FIRST_FORMAT, FORMAT]),
  title: titleSchema,
  refreshMode: z.enum(REFRESH_MODES).optional(),
  schedule: z.strictObject({ cron: z.string(), timeZone: z.string().optional() }).nullish(),
  nodes: list(node),
  files: list(file).optional(),
});

export type Manifest = z.output<typeof manifestSchema>;

export function mustParseManifest(text: string): Manifest {
  let given: { format?: unknown } | null;
  try {
    given = JSON.parse(text);
  } catch (error) {
    throw new Refusal('BAD_INPUT', `${MANIFEST} is not JSON: ${(error as Error).message}`);
  }
  if (typeof given?.format === 'number' && given.format > FORMAT) {
    const message = `${MANIFEST} has format ${given.format}, and this Millpond reads format ${FORMAT}. Upgrade Millpond.`;
    throw new Refusal('BAD_INPUT', message);
  }
  return mustParse(manifestSchema, given, MANIFEST);
}

export function pathsIn({ nodes, files = [] }: Manifest): string[] {
  return [
    ...nodes.flatMap(({ codeFile, rowsFile }) => [codeFile ?? [], rowsFile ?? []].flat()),
    ...files.map((entry) => entry.path),
  ];
}
