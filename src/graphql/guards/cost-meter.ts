import type { Refusal } from '../../canvas/errors.js';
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
export class CostMeter {
  /** Set once a limit is passed. */
  refusal: Refusal | undefined;
  onRefusal: ((refusal: Refusal) => void) | undefined;
  private cost = 0;
  private bytes = 0;

  spend(cost: number): void {
    this.cost += cost;
    if (this.cost > LIMITS.cost && !this.refusal) this.refuse(tooCostly());
  }

  /** Counts a scalar, or a list of them, under its key in the answer. */
  weigh(value: unknown, key: string): void {
    if (this.refusal) return;
    this.bytes +=
      key.length + (typeof value === 'object' ? sizeOf(value) : typeof value === 'string' ? value.length + 6 : 9);
    if (this.bytes > LIMITS.answerBytes) {
      const mebibytes = LIMITS.answerBytes / 2 ** 20;
      this.refuse(overLimit(`The answer is over the limit on answer size, ${mebibytes} MiB. Ask for less at a time.`));
    }
  }

  private refuse(refusal: Refusal): void {
    this.refusal = refusal;
    this.onRefusal?.(refusal);
  }
}
