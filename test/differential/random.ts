/** A stream of choices that follows from its seed alone. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = Math.imul(seed, 0x9e3779b1);
  }

  /** From 0 up to, but without, `count`. */
  below(count: number) {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return Math.floor((((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32) * count);
  }

  seed() {
    return this.below(2 ** 31);
  }

  chance(share: number) {
    return this.below(1000) < share * 1000;
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  /** An item counts as often as its `weight`, or once. */
  weighted(items) {
    return this.pick(items.flatMap((item) => Array(item.weight ?? 1).fill(item)));
  }

  /** Different items in a random order, as many as there are if that is fewer than `least`. */
  some(items, least: number, most: number) {
    const left = [...items];
    const count = Math.min(left.length, least + this.below(most - least + 1));
    return Array.from({ length: count }, () => left.splice(this.below(left.length), 1)[0]);
  }
}
