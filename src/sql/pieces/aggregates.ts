// How each aggregate function is computed in pieces and merged. One that is not here is never split.
import { call, cast, coalesce, compare, constant, Declined, type Expression, when } from './syntax.js';

/** Calls an aggregate function, under whatever FILTER applies. */
export type Over = (name: string, ...values: Expression[]) => Expression;

/** The columns that hold an aggregate's pieces, in the order of its `pieces`. */
export type Held = readonly [Expression, Expression, Expression];

export interface Piece {
  /** Of some rows, whose argument is `x`. */
  make(over: Over, x: Expression): Expression;
  /** Of several pieces. `own` is this piece's column. */
  combine(over: Over, own: Expression, held: Held): Expression;
  /** How rows are taken away again, if they can be. Subtracting is exact unless its type is DOUBLE. */
  readonly removal?: 'subtract' | 'above' | 'below' | undefined;
}

export interface Aggregate {
  readonly pieces: readonly Piece[];
  /** The function's value, in the type that it has in the plain query. `type` is that of the first piece. */
  merge(over: Over, held: Held, type: string): Expression;
}

const [ZERO, ONE] = [constant(0), constant(1)];
const double = (value: Expression): Expression => cast(value, 'DOUBLE');
const times = (one: Expression, other: Expression): Expression => call('*', one, other);
const countOf = (over: Over, counts: Expression): Expression => cast(coalesce(over('sum', counts), ZERO), 'BIGINT');

export const ROWS: Piece = { make: (over) => over('count_star'), combine: countOf, removal: 'subtract' };
const COUNT: Piece = { ...ROWS, make: (over, x) => over('count', x) };

const counting = (piece: Piece): Aggregate => ({ pieces: [piece], merge: (over, [own]) => countOf(over, own) });

/** For a function that can be applied to its own results. */
function repeating(name: string, removal?: Piece['removal']): Aggregate {
  return {
    pieces: [{ make: (over, x) => over(name, x), combine: (over, own) => over(name, own), removal }],
    merge: (over, [own]) => over(name, own),
  };
}

const adding = (name: string): Piece => ({
  make: (over, x) => over(name, x),
  combine: (over, own) => over('sum', own),
  removal: 'subtract',
});

/** The count tells a sum of nothing, which is NULL, from one whose terms have all been taken away again. */
const summing = (name: string): Aggregate => ({
  pieces: [adding(name), COUNT],
  merge: (over, [sum, count]) => when(compare(over('sum', count), 'GREATERTHAN', ZERO), over('sum', sum)),
});

const AVERAGE: Aggregate = {
  pieces: [adding('sum'), COUNT],
  merge(over, [sums, counts], type) {
    if (!/^(HUGEINT|DOUBLE|DECIMAL)/.test(type)) throw new Declined(`it averages values of type ${type}`);
    const [sum, count] = [over('sum', sums), over('sum', counts)];
    // DuckDB divides a decimal's digits, and so rounds once. Dividing its value as a double would round twice.
    const unit = cast(constant(`1${'0'.repeat(Number(/,(\d+)\)/.exec(type)?.[1] ?? 0))}`), 'HUGEINT');
    const [above, below] = type.startsWith('DECIMAL') ? [times(sum, unit), times(count, unit)] : [sum, count];
    return when(compare(count, 'GREATERTHAN', ZERO), call('/', double(above), double(below)));
  },
};

/** Equal values must have exactly their value as their mean, or they would seem to vary. */
function meanOf(over: Over, values: Expression, mean: Expression): Expression {
  return when(compare(over('min', values), 'EQUAL', over('max', values)), over('min', values), mean);
}

const weightedMean = (over: Over, [count, mean]: Held): Expression =>
  call('/', over('sum', times(count, mean)), over('sum', count));

/**
 * The squared distances from the mean: those within the pieces, and those between them. The latter, Σn(m − μ)², is
 * k·(cov(nm, m) − μ·cov(n, m)) for k pieces, which unlike Σnm² − Nμ² keeps its digits when μ is large.
 */
function squaresOf(over: Over, held: Held): Expression {
  const [count, mean, squares] = held;
  const drift = times(weightedMean(over, held), over('covar_pop', count, mean));
  const between = times(over('count', mean), call('-', over('covar_pop', times(count, mean), mean), drift));
  return call('+', over('sum', squares), call('greatest', between, ZERO));
}

const MEAN: Piece = {
  make(over, x) {
    const mean = over('avg', double(x));
    // The plain query fails on NaN, infinity and overflow, but only in some groups. Failing here leaves that to it.
    const wild = compare(call('abs', mean), 'GREATERTHAN', double(constant('1e100')));
    return when(wild, call('error', constant('a value is too large for a variance')), meanOf(over, double(x), mean));
  },
  combine: (over, own, held) => meanOf(over, own, weightedMean(over, held)),
};

const SQUARES: Piece = {
  make: (over, x) => times(over('var_pop', x), over('count', x)),
  combine: (over, _own, held) => squaresOf(over, held),
};

function spread(of: 'sample' | 'population', finish = (variance: Expression): Expression => variance): Aggregate {
  return {
    pieces: [COUNT, MEAN, SQUARES],
    merge(over, held) {
      const count = over('sum', held[0]);
      const freedom = of === 'sample' ? call('-', count, ONE) : count;
      return when(compare(freedom, 'GREATERTHAN', ZERO), finish(call('/', squaresOf(over, held), double(freedom))));
    },
  };
}

const root = (variance: Expression): Expression => call('sqrt', variance);

export const AGGREGATES: ReadonlyMap<string, Aggregate> = new Map([
  ['count_star', counting(ROWS)],
  ['count', counting(COUNT)],
  ['sum', summing('sum')],
  ['count_if', summing('count_if')],
  ['countif', summing('count_if')],
  ['avg', AVERAGE],
  ['mean', AVERAGE],
  ['min', repeating('min', 'above')],
  ['max', repeating('max', 'below')],
  ['bool_and', repeating('bool_and')],
  ['bool_or', repeating('bool_or')],
  ['bit_and', repeating('bit_and')],
  ['bit_or', repeating('bit_or')],
  ['bit_xor', repeating('bit_xor')],
  ['variance', spread('sample')],
  ['var_samp', spread('sample')],
  ['var_pop', spread('population')],
  ['stddev', spread('sample', root)],
  ['stddev_samp', spread('sample', root)],
  ['stddev_pop', spread('population', root)],
]);
