// DuckDB's tree in full, as `json_deserialize_sql` wants it back, and the means to walk and to build one.
import { fold } from '../tokens.js';

export interface Expression {
  readonly class: string;
  readonly type: string;
  readonly alias?: string;
  readonly column_names?: readonly string[];
  readonly function_name?: string;
  readonly children?: readonly Expression[];
  readonly filter?: Expression | null;
  readonly identifier?: string;
  readonly value?: { readonly type: { readonly id: string }; readonly value?: unknown };
  readonly [field: string]: unknown;
}

export interface TableRef {
  readonly type: string;
  readonly alias?: string;
  readonly table_name?: string;
  readonly left?: TableRef;
  readonly right?: TableRef;
  readonly [field: string]: unknown;
}

export interface Modifier {
  readonly type: string;
  readonly orders?: readonly { readonly expression: Expression }[];
  readonly distinct_on_targets?: readonly Expression[];
}

export interface Select {
  readonly type: string;
  readonly select_list: readonly Expression[];
  readonly from_table: TableRef;
  readonly where_clause: Expression | null;
  readonly group_expressions: readonly Expression[];
  readonly group_sets: readonly (readonly number[])[];
  readonly aggregate_handling: string;
  readonly having: Expression | null;
  readonly qualify: Expression | null;
  readonly modifiers: readonly Modifier[];
  readonly cte_map: { readonly map: readonly unknown[] };
  readonly sample: unknown;
}

/** The rewrite does not apply. The message ends the sentence "It cannot be computed in pieces, because …". */
export class Declined extends Error {}

/** Every name that a rewrite makes starts with this. */
export const PREFIX = '__piece_';

type Part = Readonly<Record<string, unknown>>;

const isPart = (value: unknown): value is Part => typeof value === 'object' && value !== null;

/** A copy in which `change` has replaced some parts. It returns nothing for a part that is to be looked into. */
export function replaceParts<T>(tree: T, change: (part: Part) => unknown): T {
  if (Array.isArray(tree)) return tree.map((item) => replaceParts(item, change)) as T;
  return isPart(tree) ? ((change(tree) ?? replaceWithin(tree, change)) as T) : tree;
}

function replaceWithin<T extends object>(part: T, change: (part: Part) => unknown): T {
  return Object.fromEntries(Object.entries(part).map(([field, value]) => [field, replaceParts(value, change)])) as T;
}

/** With each expression directly below it changed. */
export function mapChildren<T extends object>(parent: T, change: (child: Expression) => Expression): T {
  return replaceWithin(parent, (part) => ('class' in part ? change(part as Expression) : undefined));
}

/** The expressions in a tree, outermost first, not counting those within one that `enters` refuses. */
export function expressionsIn(tree: unknown, enters: (outer: Expression) => boolean = () => true): Expression[] {
  const found: Expression[] = [];
  replaceParts(tree, (part) => {
    if (!('class' in part)) return undefined;
    found.push(part as Expression);
    return enters(part as Expression) ? undefined : part;
  });
  return found;
}

/** Equal for expressions that are written alike, but for aliases and the case of names. */
export function identify(expression: Expression): string {
  return JSON.stringify(expression, (field, value) => {
    if (field === 'column_names') return value.map(fold);
    return field === 'alias' ? undefined : value;
  });
}

export const readsRows = (expression: Expression): boolean =>
  expressionsIn(expression).some((each) => each.class === 'COLUMN_REF' || each.class === 'SUBQUERY');

export const parametersIn = (tree: unknown): string[] => [
  ...new Set(expressionsIn(tree).flatMap((each) => (each.class === 'PARAMETER' ? [each.identifier as string] : []))),
];

export const named = (expression: Expression, alias: string): Expression => ({ ...expression, alias });

export const column = (name: string): Expression => ({ class: 'COLUMN_REF', type: 'COLUMN_REF', column_names: [name] });

export function constant(value: string | number): Expression {
  const type = { id: typeof value === 'string' ? 'VARCHAR' : 'INTEGER' };
  const held = { type, is_null: false, value };
  return { class: 'CONSTANT', type: 'VALUE_CONSTANT', value: held };
}

export function call(name: string, ...children: Expression[]): Expression {
  const order_bys = { type: 'ORDER_MODIFIER', orders: [] };
  return {
    class: 'FUNCTION',
    type: 'FUNCTION',
    function_name: name,
    children,
    order_bys,
    is_operator: /\W/.test(name),
  };
}

export function cast(child: Expression, id: 'BIGINT' | 'DOUBLE' | 'HUGEINT'): Expression {
  return { class: 'CAST', type: 'OPERATOR_CAST', child, cast_type: { id } };
}

export function compare(left: Expression, how: 'EQUAL' | 'GREATERTHAN', right: Expression): Expression {
  return { class: 'COMPARISON', type: `COMPARE_${how}`, left, right };
}

export function coalesce(...children: Expression[]): Expression {
  return { class: 'OPERATOR', type: 'OPERATOR_COALESCE', children };
}

const NULL = { class: 'CONSTANT', type: 'VALUE_CONSTANT', value: { type: { id: 'NULL' }, is_null: true } };

export function when(test: Expression, result: Expression, otherwise: Expression = NULL): Expression {
  const case_checks = [{ when_expr: test, then_expr: result }];
  return { class: 'CASE', type: 'CASE_EXPR', case_checks, else_expr: otherwise };
}

export function allOf(terms: readonly Expression[]): Expression | null {
  return terms.length > 1 ? { class: 'CONJUNCTION', type: 'CONJUNCTION_AND', children: terms } : (terms[0] ?? null);
}

export function termsOf(condition: Expression | null | undefined): Expression[] {
  if (!condition) return [];
  return condition.type === 'CONJUNCTION_AND' ? (condition.children ?? []).flatMap(termsOf) : [condition];
}

export const table = (name: string): TableRef => ({ type: 'BASE_TABLE', table_name: name });

export function select(items: readonly Expression[], from: TableRef, groups: readonly Expression[] = []): Select {
  return {
    type: 'SELECT_NODE',
    select_list: items,
    from_table: from,
    where_clause: null,
    group_expressions: groups,
    group_sets: groups.length > 0 ? [[...groups.keys()]] : [],
    aggregate_handling: 'STANDARD_HANDLING',
    having: null,
    qualify: null,
    modifiers: [],
    cte_map: { map: [] },
    sample: null,
  };
}
