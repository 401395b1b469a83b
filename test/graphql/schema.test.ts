import { readFileSync } from 'node:fs';
import { buildSchema, findBreakingChanges, isIntrospectionType, isSpecifiedScalarType, printSchema } from 'graphql';
import { expect, test } from 'vitest';
import { schema } from '../../src/graphql/schema.js';

function undescribed(of) {
  const missing = (path, item) => [
    ...(item.description?.trim() ? [] : [path]),
    ...[...Object.values(item.getFields?.() ?? {}), ...(item.getValues?.() ?? []), ...(item.args ?? [])].flatMap(
      (part) => missing(`${path}.${part.name}`, part),
    ),
  ];
  return Object.values(of.getTypeMap())
    .filter((type) => !isIntrospectionType(type) && !isSpecifiedScalarType(type))
    .flatMap((type) => missing(type.name, type));
}

const released = buildSchema(readFileSync('schema/released.graphql', 'utf8'));
const breaksIn = (text) => findBreakingChanges(released, buildSchema(text)).map(({ description }) => description);

test('every type, field, argument and enum value has a description', () => {
  expect(undescribed(schema)).toEqual([]);
});

test('a missing description of each sort is noticed', () => {
  const bare = buildSchema('type Query { a(b: I): E } input I { c: Int } enum E { D }');
  expect(undescribed(bare).sort()).toEqual(['E', 'E.D', 'I', 'I.c', 'Query', 'Query.a', 'Query.a.b']);
});

test('nothing in the schema of the last release is broken', () => {
  expect(breaksIn(printSchema(schema))).toEqual([]);
});

test.each([
  ['rowCount: SafeInt!', 'rowTotal: SafeInt!', 'rowCount was removed'],
  ['rowCount: SafeInt!', 'rowCount: SafeInt', 'rowCount changed type'],
  ['input CreateCanvasInput {', 'input CreateCanvasInput { colour: String!', 'required field'],
])('changing "%s" to "%s" is noticed as a break', (from, to, words) => {
  expect(breaksIn(printSchema(schema).replaceAll(from, to)).join()).toContain(words);
});
