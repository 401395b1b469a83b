/** A place where the code looks a variable up. */
export interface Read {
  readonly name: string;
  readonly from: number;
  readonly to: number;
  /** `call` is `name(…)`. `update` is `name += …` or `del name`, which reads and writes through one word. */
  readonly use: 'value' | 'call' | 'update';
  /** It stands in a function, so it may happen at any later time. */
  deferred?: boolean;
  /** It skips the variables of enclosing functions. */
  global?: boolean;
  /** The module had bound the name by the time that the function was defined. */
  answered?: boolean;
  /** Bindings up to this offset may have happened before it. Inside a loop, that is the end of the loop. */
  readonly horizon: number;
}

/** The names that a branch is sure to have bound, or null if it never reaches its end. */
export type Outcome = readonly string[] | null;

/** A module, class, function or comprehension, with what is known at the point that a walk has reached in it. */
export class Scope {
  /** For each name bound here, the offset from which it first may be. */
  readonly bound = new Map<string, number>();
  readonly globals = new Set<string>();
  /** Lookups that this scope has not been able to answer so far. */
  readonly reads: Read[] = [];
  /** Lookups by the functions and comprehensions of a class, which cannot see the class's variables. */
  readonly passing: Read[] = [];

  /** The names that are bound on every path to this point, each with the depth of the branch that bound it. */
  readonly #certain = new Map<string, number>();
  readonly #branches: { names: string[]; ended: boolean }[] = [{ names: [], ended: false }];

  constructor(
    readonly kind: 'module' | 'class' | 'function' | 'comprehension',
    readonly parent: Scope | null,
  ) {}

  mayBind(name: string, offset: number): void {
    this.bound.set(name, Math.min(offset, this.bound.get(name) ?? offset));
  }

  makeCertain(name: string): void {
    if (this.#certain.has(name)) return;
    this.#certain.set(name, this.#branches.length);
    this.#branches.at(-1)?.names.push(name);
  }

  isCertain(name: string): boolean {
    return this.#certain.has(name);
  }

  /** Bound outside any branch, and so for the rest of the scope. */
  isSettled(name: string): boolean {
    return this.#certain.get(name) === 1;
  }

  /** Notes a `raise`, `return`, `break` or `continue`. */
  endPath(): void {
    const branch = this.#branches.at(-1);
    if (branch) branch.ended = true;
  }

  /** Walks code that may not run, and forgets what it bound. */
  branch(walk: () => void): Outcome {
    const branch = { names: [] as string[], ended: false };
    this.#branches.push(branch);
    walk();
    this.#branches.pop();
    for (const name of branch.names) this.#certain.delete(name);
    return branch.ended ? null : branch.names;
  }

  /** Goes on after branches of which exactly one has run. */
  join(outcomes: readonly Outcome[]): void {
    const [first, ...others] = outcomes.flatMap((names) => (names ? [new Set(names)] : []));
    if (!first) this.endPath();
    for (const name of first ?? []) if (others.every((names) => names.has(name))) this.makeCertain(name);
  }

  /** The lookups that go on to the enclosing scope, once all of this one has been walked. */
  unanswered(): Read[] {
    const reads = this.reads.filter((read) => {
      // A class falls back on the module for a variable of its own that has no value yet.
      if (this.globals.has(read.name) || (this.kind === 'class' && this.bound.has(read.name))) read.global = true;
      return read.global || !this.bound.has(read.name);
    });
    for (const read of reads) read.deferred ||= this.kind === 'function';
    return [...reads, ...this.passing];
  }
}
