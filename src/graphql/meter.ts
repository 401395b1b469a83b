import { GraphQLError } from 'graphql';
import type { Refusal } from '../canvas/errors.js';
import { LIMITS, overLimit, tooCostly } from './limits.js';

/** Roughly the length of a value as JSON, without writing it. */
function sizeOf(value: unknown): number {
  let size = 0;
  const rest = [value];
  while (rest.length > 0 && size <= LIMITS.answerBytes) {
    const item = rest.pop();
    size += typeof item === 'string' ? item.length + 3 : 5;
    if (Array.isArray(item)) for (const element of item) rest.push(element);
    else if (typeof item === 'object' && item !== null) {
      for (const key in item) {
        size += key.length + 3;
        rest.push((item as Record<string, unknown>)[key]);
      }
    }
  }
  return size;
}

/** Counts what one execution really costs, since how far lists multiply depends on the canvas. */
export class Meter {
  /** Set once a limit is passed. Every field still to come throws this one error, which is cheap. */
  failure: GraphQLError | undefined;
  private cost = 0;
  private bytes = 0;

  spend(cost: number, bytes = 0): void {
    this.cost += cost;
    this.bytes += bytes;
    if (this.cost > LIMITS.cost) this.fail(tooCostly);
    if (this.bytes > LIMITS.answerBytes) {
      this.fail(() =>
        overLimit(
          `The answer is over the limit on answer size, ${LIMITS.answerBytes / 2 ** 20} MiB. Ask for less at a time.`,
        ),
      );
    }
  }

  weigh(value: unknown): void {
    this.spend(0, typeof value === 'string' ? value.length : typeof value === 'object' ? sizeOf(value) : 0);
  }

  private fail(reason: () => Refusal): never {
    // An error that already has a path is passed up as it is, instead of being wrapped for each field.
    this.failure ??= new GraphQLError('Over a limit.', { originalError: reason(), path: [] });
    throw this.failure;
  }
}
