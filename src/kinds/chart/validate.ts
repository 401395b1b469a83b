import { createRequire } from 'node:module';
import { Ajv, type ErrorObject, type ValidateFunction } from 'ajv';
import type { Json, JsonObject } from '../../canvas/json.js';
import { nearest } from '../missing-column.js';

const MOST_CHOICES = 20;

interface Schema {
  readonly $ref?: string;
  readonly anyOf?: readonly Schema[];
  readonly properties?: object;
  readonly definitions?: Readonly<Record<string, Schema>>;
}

const SCHEMA: Schema = createRequire(import.meta.url)('vega-lite/vega-lite-schema.json');

let validator: ValidateFunction | undefined;

function compileSchema(): ValidateFunction {
  const ajv = new Ajv({
    allErrors: true,
    verbose: true,
    strict: false,
    validateFormats: false,
    validateSchema: false,
    inlineRefs: false,
    code: { optimize: false },
  });
  return ajv.compile(SCHEMA);
}

function place(error: ErrorObject): string {
  return error.instancePath.slice(1).replaceAll('/', '.') || 'the specification';
}

function depth(error: ErrorObject): number {
  return error.instancePath.split('/').length;
}

function propertyNames(schema: Schema | undefined): string[] {
  if (schema?.$ref) return propertyNames(SCHEMA.definitions?.[decodeURIComponent(schema.$ref.split('/').at(-1) ?? '')]);
  return [...Object.keys(schema?.properties ?? {}), ...(schema?.anyOf ?? []).flatMap(propertyNames)];
}

/** A property that none of the alternatives tried at its place knows. */
function unknownProperty(errors: readonly ErrorObject[]): string | undefined {
  const known = new Map<string, Set<string>>();
  for (const { instancePath, parentSchema } of errors) {
    const names = known.get(instancePath) ?? new Set();
    for (const name of propertyNames(parentSchema as Schema | undefined)) names.add(name);
    known.set(instancePath, names);
  }
  const error = errors.find(
    (each) =>
      each.keyword === 'additionalProperties' && !known.get(each.instancePath)?.has(each.params.additionalProperty),
  );
  if (!error) return undefined;
  const name: string = error.params.additionalProperty;
  const guess = nearest(name, [...(known.get(error.instancePath) ?? [])]);
  return `${place(error)} has no property "${name}".${guess ? ` Did you mean "${guess}"?` : ''}`;
}

function wrongValue(first: ErrorObject, errors: readonly ErrorObject[]): string {
  const here = errors.filter((error) => error.instancePath === first.instancePath);
  const distinct = (pick: (params: ErrorObject['params']) => Json[] | Json | undefined): string[] => [
    ...new Set(here.flatMap((error) => pick(error.params) ?? []).map(String)),
  ];
  const choices = distinct((params) => params.allowedValues ?? params.allowedValue);
  if (choices.length > 0 && typeof first.data === 'string') {
    const guess = nearest(first.data, choices);
    const advice = guess
      ? `Did you mean "${guess}"?`
      : `Its named values are ${choices.slice(0, MOST_CHOICES).join(', ')}.`;
    return `${place(first)} cannot be "${first.data}". ${advice}`;
  }
  const missing = distinct((params) => params.missingProperty);
  if (missing.length > 0) {
    const likeliest = ['data', 'mark', 'as', 'field'].find((name) => missing.includes(name)) ?? missing[0];
    return `${place(first)} needs the property "${likeliest}".`;
  }
  const other = here.find((error) => error.keyword !== 'type' && error.keyword !== 'anyOf');
  return `${place(first)} ${other?.message ?? `must be of type ${distinct((params) => params.type).join(' or ')}`}.`;
}

/**
 * What Vega-Lite's schema has against a specification. The schema is full of alternatives and each that fails
 * reports its own errors, so the one that got deepest is taken for what the author meant.
 */
export function schemaProblem(spec: JsonObject): string | undefined {
  validator ??= compileSchema();
  if (validator(spec)) return undefined;
  const errors = (validator.errors ?? []).toSorted((a, b) => depth(b) - depth(a));
  const [deepest] = errors;
  return deepest && (unknownProperty(errors) ?? wrongValue(deepest, errors));
}
