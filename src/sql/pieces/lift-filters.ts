// `WHERE year(day) >= $from` becomes the dimension `year(day)`, and the test `dimension >= $from` for later.
import {
  column,
  Declined,
  type Expression,
  expressionsIn,
  identify,
  mapChildren,
  named,
  PREFIX,
  parametersIn,
  readsRows,
  termsOf,
} from './syntax.js';

/** A value of each row that the pieces are grouped by, so that a later test can read it. */
export interface Dimension {
  readonly name: string;
  readonly expression: Expression;
  /** A test does more than compare it, and so might tell apart values that group together, such as 0 and -0. */
  computedWith: boolean;
}

const COMPARING = /^(COMPARE_|CONJUNCTION_)/;
const LOOKING_UP: ReadonlySet<string | undefined> = new Set(['contains', 'list_contains', 'list_has']);

/** Collects the dimensions of one query. */
export class Lifter {
  private readonly found = new Map<string, Dimension>();

  constructor(
    private readonly level: number,
    /** The parameters whose values the pieces must not depend on. */
    private readonly moving: ReadonlySet<string>,
  ) {}

  get dimensions(): Dimension[] {
    return [...this.found.values()];
  }

  moves(tree: unknown): boolean {
    return parametersIn(tree).some((name) => this.moving.has(name));
  }

  /** The terms that stay with the rows, and the tests that take the place of the others. */
  lift(condition: Expression | null | undefined): { fixed: Expression[]; tests: Expression[] } {
    const terms = termsOf(condition);
    return {
      fixed: terms.filter((term) => !this.moves(term)),
      tests: terms.filter((term) => this.moves(term)).map((term) => this.toTest(term, false)),
    };
  }

  /** The column of the pieces that holds this value. */
  dimension(expression: Expression, computedWith: boolean): Expression {
    const key = identify(expression);
    const name = `${PREFIX}d${this.level}_${this.found.size}`;
    const dimension = this.found.get(key) ?? { name, expression: named(expression, name), computedWith };
    dimension.computedWith ||= computedWith;
    this.found.set(key, dimension);
    return column(dimension.name);
  }

  private toTest(expression: Expression, computedWith: boolean): Expression {
    if (!readsRows(expression)) return expression;
    if (!this.moves(expression)) return { ...this.dimension(expression, computedWith), alias: expression.alias ?? '' };
    // Both give names a meaning of their own.
    const scope = expressionsIn(expression, (outer) => outer === expression).find(
      (each) => each.class === 'LAMBDA' || (each.class === 'SUBQUERY' && this.moves(each)),
    );
    if (scope) throw new Declined(`its filter uses the input with a ${scope.class.toLowerCase()}`);
    const compares = COMPARING.test(expression.type) || LOOKING_UP.has(expression.function_name);
    return mapChildren(expression, (child) => this.toTest(child, !compares));
  }
}
