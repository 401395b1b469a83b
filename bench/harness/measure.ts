export interface Target {
  readonly bound: 'at least' | 'at most';
  readonly ratio: number;
}

/** One line of the report. A case's first measure is its headline. */
export interface Measure {
  readonly what: string;
  readonly unit: string;
  /** One sample for each round. */
  readonly ours: readonly number[];
  readonly against: string;
  readonly reference: readonly number[];
  readonly target?: Target;
}

export const atLeast = (ratio: number): Target => ({ bound: 'at least', ratio });
export const atMost = (ratio: number): Target => ({ bound: 'at most', ratio });

/** For a target that is a fixed amount and not a comparison. */
export function limitedTo(limit: number): Pick<Measure, 'against' | 'reference' | 'target'> {
  return { against: 'the limit', reference: [limit], target: atMost(1) };
}

export function quantile(samples: readonly number[], share: number): number {
  const sorted = Float64Array.from(samples).sort();
  const place = (sorted.length - 1) * share;
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  if (below === undefined || above === undefined) throw new Error('Nothing was measured.');
  return below + (above - below) * (place % 1);
}

export const median = (samples: readonly number[]): number => quantile(samples, 0.5);

export const ratioOf = ({ ours, reference }: Measure): number => median(ours) / median(reference);

/** Null when there is no target. */
export function isMet(measure: Measure): boolean | null {
  const { target } = measure;
  if (!target) return null;
  return target.bound === 'at least' ? ratioOf(measure) >= target.ratio : ratioOf(measure) <= target.ratio;
}

/** In milliseconds. */
export async function timed(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}
