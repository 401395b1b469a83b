import type { Json } from '../../canvas/json.js';

type Optional<T> = T | null | undefined;

export const OPERATORS = [
  'EQ',
  'NE',
  'LT',
  'LE',
  'GT',
  'GE',
  'IN',
  'NOT_IN',
  'CONTAINS',
  'STARTS_WITH',
  'IS_NULL',
  'NOT_NULL',
] as const;
export type Operator = (typeof OPERATORS)[number];

export const AGGREGATE_FUNCTIONS = ['COUNT', 'COUNT_DISTINCT', 'SUM', 'AVG', 'MIN', 'MAX', 'MEDIAN'] as const;
export type AggregateFunction = (typeof AGGREGATE_FUNCTIONS)[number];

// What a caller of `select` cannot write is here for the typed schemas: patterns, all, any, not, nullsFirst and slice.

export interface Condition {
  readonly column: string;
  readonly op: Operator | 'LIKE' | 'ILIKE' | 'REGEX' | 'IREGEX';
  readonly value?: Json | undefined;
}

export type Filter =
  Condition | { readonly all: readonly Filter[] } | { readonly any: readonly Filter[] } | { readonly not: Filter };

export interface Aggregate {
  readonly fn: AggregateFunction;
  readonly column?: Optional<string>;
  readonly as: string;
}

export interface Ordering {
  readonly column: string;
  readonly descending?: Optional<boolean>;
  readonly nullsFirst?: boolean;
}

/** Applied in this order: where and search, groupBy and aggregates, orderBy, slice, columns. */
export interface RowQuery {
  readonly where?: Optional<readonly Filter[]>;
  readonly search?: Optional<string>;
  readonly groupBy?: Optional<readonly string[]>;
  readonly aggregates?: Optional<readonly Aggregate[]>;
  readonly orderBy?: Optional<readonly Ordering[]>;
  readonly slice?: { readonly offset: number; readonly limit: number | null };
  readonly columns?: Optional<readonly string[]>;
}

export interface Range {
  readonly offset: number;
  readonly limit: number;
}
