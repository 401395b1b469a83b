import { Refusal } from '../../canvas/errors.js';

/** Checks a count that a caller gave. An explicit null stands for the default. */
export function mustBeWithin(name: string, given: number | null | undefined, fallback: number, most: number): number {
  const value = given ?? fallback;
  if (value < 0) throw new Refusal('BAD_INPUT', `${name} must not be negative.`);
  if (value > most) throw new Refusal('LIMIT_EXCEEDED', `${name} is over the limit of ${most}.`);
  return value;
}
