import * as z from 'zod';
import { REFRESH_MODES } from './canvas.js';
import { Refusal } from './errors.js';
import type { JsonObject } from './json.js';
import { LIMITS } from './limits.js';
import { type InputValue, NODE_KINDS } from './node.js';

/** Marks an issue as a limit rather than a mistake. */
const overLimit = (most: number, unit: string) => ({
  error: `is over the limit of ${most} ${unit}`,
  params: { limit: true },
  abort: true,
});

const text = (most: number) => z.string().refine((value) => value.length <= most, overLimit(most, 'characters'));

/** Text that gets a column of its own, which can hold neither NUL nor half a surrogate pair. */
const label = (most: number) =>
  text(most)
    .refine((value) => value.trim() !== '', 'must not be blank')
    .refine((value) => !/[\p{Cc}\p{Cs}]/u.test(value), 'must not hold control characters or broken Unicode');

export const idSchema = label(LIMITS.idLength);
export const titleSchema = label(LIMITS.titleLength);

const isScalar = (value: unknown): boolean =>
  value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);

function isJson(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return isScalar(value);
  return depth > 0 && Object.values(value).every((member) => member === undefined || isJson(member, depth - 1));
}

const value = z
  .custom<InputValue>((given) => (Array.isArray(given) ? given.every(isScalar) : isScalar(given)), {
    error: 'must be a string, a finite number, a boolean, null or a list of those',
  })
  .refine((given) => JSON.stringify(given).length <= LIMITS.valueLength, overLimit(LIMITS.valueLength, 'characters'));

const options = z
  .custom<JsonObject>(
    (given) => typeof given === 'object' && !Array.isArray(given) && isJson(given, LIMITS.optionsDepth),
    { error: `must be a JSON object at most ${LIMITS.optionsDepth} levels deep` },
  )
  .refine(
    (given) => JSON.stringify(given).length <= LIMITS.optionsLength,
    overLimit(LIMITS.optionsLength, 'characters'),
  );

const nodeIds = z
  .custom<readonly string[]>(Array.isArray, 'must be a list of node ids')
  .refine((ids) => ids.length <= LIMITS.nodes, overLimit(LIMITS.nodes, 'nodes'))
  .refine((ids) => ids.every((id) => idSchema.safeParse(id).success), 'must hold only node ids')
  .transform((ids): readonly string[] => [...new Set(ids)]);

const name = label(LIMITS.nameLength);

const nodeFields = {
  description: text(LIMITS.descriptionLength).nullish(),
  code: text(LIMITS.codeLength).nullish(),
  value: value.optional(),
  fileId: idSchema.nullish(),
  dataSourceId: idSchema.nullish(),
  dependsOn: nodeIds.nullish(),
  options: options.nullish(),
  x: z.number().nullish(),
  y: z.number().nullish(),
  width: z.number().positive().nullish(),
  height: z.number().positive().nullish(),
};

export const argumentSchemas = {
  createNode: z.strictObject({ id: idSchema, name, kind: z.enum(NODE_KINDS), ...nodeFields }),
  updateNode: z.strictObject({
    id: idSchema,
    name: name.nullish(),
    baseCode: text(LIMITS.codeLength).nullish(),
    ...nodeFields,
  }),
  deleteNode: z.strictObject({ id: idSchema }),
  restoreNode: z.strictObject({ id: idSchema, name: name.nullish() }),
  updateCanvas: z.strictObject({ title: titleSchema.nullish(), refreshMode: z.enum(REFRESH_MODES).nullish() }),
  refreshNodes: z.strictObject({ nodeIds }),
};

export type MutatorName = keyof typeof argumentSchemas;
export type MutatorArguments = { [Name in MutatorName]: z.output<(typeof argumentSchemas)[Name]> };

/** A mutation whose arguments are well formed. */
export type CheckedMutation = { [Name in MutatorName]: { name: Name; args: MutatorArguments[Name] } }[MutatorName];

/** A refusal may repeat what was sent, and is stored. */
const MESSAGE_LENGTH = 500;

/** Refuses with BAD_INPUT or LIMIT_EXCEEDED, in a message that starts with `subject`. */
export function mustParse<T>(schema: z.ZodType<T>, given: unknown, subject: string): T {
  const { data, error } = schema.safeParse(given);
  const issue = error?.issues[0];
  if (!issue) return data as T;
  const place = [subject, ...issue.path].join('.');
  const message = issue.code === 'custom' ? `${place} ${issue.message}.` : `${place}: ${issue.message}.`;
  const limit = issue.code === 'custom' && issue.params?.limit;
  throw new Refusal(limit ? 'LIMIT_EXCEEDED' : 'BAD_INPUT', message.slice(0, MESSAGE_LENGTH));
}

export function mustCheckMutation(name: string, args: unknown): CheckedMutation {
  if (!Object.hasOwn(argumentSchemas, name)) {
    const known = Object.keys(argumentSchemas).join(', ');
    throw new Refusal('BAD_INPUT', `There is no mutator "${name.slice(0, LIMITS.nameLength)}". Use one of ${known}.`);
  }
  return { name, args: mustParse<unknown>(argumentSchemas[name as MutatorName], args, name) } as CheckedMutation;
}
