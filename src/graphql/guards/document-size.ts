import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isIntrospectionType,
  isListType,
  isObjectType,
  Kind,
  Lexer,
  SchemaMetaFieldDef,
  type SelectionSetNode,
  type Source,
  TokenKind,
  TypeMetaFieldDef,
} from 'graphql';
import { LIMITS, overLimit, tooCostly } from './limits.js';

/** The length that a list is taken to have before the query runs. The meter counts real lengths as it runs. */
const ASSUMED_LENGTH = 10;
/** Introspection is not metered, so its estimate is the higher one. */
const ASSUMED_INTROSPECTION_LENGTH = 25;

const OPENERS: readonly TokenKind[] = [TokenKind.BRACE_L, TokenKind.BRACKET_L];
const CLOSERS: readonly TokenKind[] = [TokenKind.BRACE_R, TokenKind.BRACKET_R];

/** Runs before the parser, which recurses and keeps every token. */
export function measureText(source: Source): void {
  const lexer = new Lexer(source);
  let tokens = 0;
  let nesting = 0;
  // The lexer skips comments in one go, so they are counted first, and with them any line of a string that has a "#".
  for (const _ of source.body.matchAll(/#[^\n\r]*/g)) if (++tokens > LIMITS.tokens) break;
  while (tokens <= LIMITS.tokens && lexer.advance().kind !== TokenKind.EOF) {
    tokens += 1;
    if (CLOSERS.includes(lexer.token.kind)) nesting -= 1;
    if (OPENERS.includes(lexer.token.kind) && ++nesting > LIMITS.nesting) {
      throw overLimit(`The query is over the limit on depth: brackets may nest ${LIMITS.nesting} deep.`);
    }
  }
  if (tokens > LIMITS.tokens) {
    throw overLimit(`The query is over the limit on tokens, ${LIMITS.tokens}. Send large values as variables.`);
  }
}

function findField(type: GraphQLNamedType | undefined, name: string): GraphQLField<unknown, unknown> | undefined {
  const meta = [SchemaMetaFieldDef, TypeMetaFieldDef].find((field) => field.name === name);
  return meta ?? (isObjectType(type) ? type.getFields()[name] : undefined);
}

const argumentLength = ({ arguments: given = [] }: FieldNode): number =>
  (given.at(-1)?.loc?.end ?? 0) - (given[0]?.loc?.start ?? 0);

/**
 * Walks a document as it would be executed, fragments written out, and stops at the first limit passed. It runs
 * before validation, so it tolerates unknown names and cycles.
 */
export function measureDocument(schema: GraphQLSchema, document: DocumentNode): void {
  const fragments = new Map<string, FragmentDefinitionNode>();
  for (const node of document.definitions)
    if (node.kind === Kind.FRAGMENT_DEFINITION) fragments.set(node.name.value, node);
  const reached = new Set<FragmentDefinitionNode>();
  const totals = { fields: 0, aliases: 0, repeats: 0 };

  function add(total: keyof typeof totals, amount: number, name: string = total): void {
    totals[total] += amount;
    if (totals[total] > LIMITS[total]) throw overLimit(`The query is over the limit on ${name}, ${LIMITS[total]}.`);
  }

  /** An alias is repeated in the answer for every object, also in introspection, which the meter does not see. */
  function countAlias(alias: string): void {
    add('aliases', 1);
    if (alias.length > LIMITS.aliasLength)
      throw overLimit(`An alias is over the limit of ${LIMITS.aliasLength} characters.`);
  }

  /** Groups fields by their key in the answer. Validation compares every pair in a group, at each level of fragment. */
  function collect(sets: readonly SelectionSetNode[]): FieldNode[][] {
    const groups = new Map<string, FieldNode[]>();
    const spread = new Set<FragmentDefinitionNode>();
    const queue = sets.map((set) => ({ set, level: 1 }));
    for (const { set, level } of queue) {
      for (const node of set.selections) {
        add('fields', 1);
        if (node.kind === Kind.INLINE_FRAGMENT) queue.push({ set: node.selectionSet, level: level + 1 });
        else if (node.kind === Kind.FRAGMENT_SPREAD) {
          const fragment = fragments.get(node.name.value);
          add('repeats', spread.size, 'repeated fields');
          if (!fragment || spread.has(fragment)) continue;
          spread.add(fragment);
          reached.add(fragment);
          queue.push({ set: fragment.selectionSet, level: level + 1 });
        } else {
          if (node.alias) countAlias(node.alias.value);
          const key = (node.alias ?? node.name).value;
          const group = groups.get(key) ?? [];
          const length = group.reduce((sum, other) => sum + argumentLength(other) + argumentLength(node), 0);
          add('repeats', (group.length + length / 10) * level, 'repeated fields');
          groups.set(key, [...group, node]);
        }
      }
    }
    return [...groups.values()];
  }

  function estimate(sets: readonly SelectionSetNode[], type: GraphQLNamedType | undefined, depth: number): number {
    if (sets.length === 0) return 0;
    if (depth > LIMITS.depth) throw overLimit(`The query is over the limit on depth, ${LIMITS.depth}.`);
    const assumed = type && isIntrospectionType(type) ? ASSUMED_INTROSPECTION_LENGTH : ASSUMED_LENGTH;
    let cost = 0;
    for (const group of collect(sets)) {
      const field = findField(type, group[0]?.name.value ?? '');
      const below = group.flatMap((node) => node.selectionSet ?? []);
      const each = estimate(below, getNamedType(field?.type), depth + 1);
      cost += 1 + each * (isListType(getNullableType(field?.type)) ? assumed : 1);
    }
    return cost;
  }

  for (const node of document.definitions) {
    if (node.kind !== Kind.OPERATION_DEFINITION) continue;
    if (estimate([node.selectionSet], schema.getRootType(node.operation) ?? undefined, 1) > LIMITS.cost)
      throw tooCostly();
  }
  // Validation also works through the fragments that nothing uses.
  for (const node of document.definitions) {
    if (node.kind === Kind.FRAGMENT_DEFINITION && !reached.has(node)) estimate([node.selectionSet], undefined, 1);
  }
}
