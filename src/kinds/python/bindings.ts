import { type Outcome, type Read, Scope } from './scope.js';

export interface Variables {
  /** The lookups that may find their name unbound by the code, and so reach outside it. */
  readonly free: readonly Read[];
  /** For each name that the module binds, the offset from which it first may be bound. */
  readonly globals: ReadonlyMap<string, number>;
  /** The names bound in any scope. */
  readonly bound: ReadonlySet<string>;
}

/** Python's rules of scope, applied to reads and bindings that are reported in the order in which they would run. */
export class Bindings {
  readonly #module = new Scope('module', null);
  readonly #free: Read[] = [];
  readonly #bound = new Set<string>();
  /** A function cannot run before something mentions it; until then its lookups wait here, under its name. */
  readonly #dormant = new Map<string, Read[]>();
  readonly #mentioned = new Set<string>();
  #loopEnd = 0;
  scope = this.#module;

  read(name: string, from: number, use: Read['use'], to = from + name.length): void {
    const read = { name, from, to, use, horizon: Math.max(from, this.#loopEnd) };
    if (this.scope === this.#module) this.deliver([read]);
    else if (!this.scope.isCertain(name)) this.scope.reads.push(read);
  }

  /** Makes the name a variable of the scope, which may have a value from `offset` on. */
  declare(name: string, offset: number, scope = this.scope): void {
    this.#bound.add(name);
    if (scope.globals.has(name)) this.#module.mayBind(name, 0);
    else scope.mayBind(name, offset);
  }

  bind(name: string, offset: number): void {
    this.declare(name, offset);
    this.scope.makeCertain(name);
  }

  /** `:=` binds outside any comprehensions around it, though they may go round no times. */
  bindOutward(name: string, offset: number): void {
    let owner = this.scope;
    while (owner.kind === 'comprehension' && owner.parent) owner = owner.parent;
    this.declare(name, offset, owner);
    this.scope.makeCertain(name);
  }

  /** Binds a function or class whose body makes these lookups, and that nothing else holds on to. */
  define(name: string, offset: number, reads: readonly Read[]): void {
    const mayWait = this.scope === this.#module && !this.#mentioned.has(name);
    this.deliver(reads.filter((read) => !read.deferred));
    this.bind(name, offset);
    const deferred = reads.filter((read) => read.deferred);
    if (!mayWait) this.deliver(deferred);
    else {
      for (const read of deferred) read.answered = this.#module.isCertain(read.name);
      this.#dormant.set(name, [...(this.#dormant.get(name) ?? []), ...deferred]);
    }
  }

  /** Walks a new scope, and returns the lookups that it leaves to the current one. */
  within(kind: Scope['kind'], walk: () => void): Read[] {
    const [outer, inner] = [this.scope, new Scope(kind, this.scope)];
    this.scope = inner;
    walk();
    this.scope = outer;
    return inner.unanswered();
  }

  deliver(reads: readonly Read[]): void {
    for (const read of reads) {
      if (this.scope === this.#module) {
        if (!this.scope.isCertain(read.name)) this.#free.push(read);
        this.#mention(read.name);
      } else if (this.scope.kind === 'class') this.scope.passing.push(read);
      else if (read.global || !this.scope.isCertain(read.name)) this.scope.reads.push(read);
    }
  }

  maybe(walk: () => void): Outcome {
    return this.scope.branch(walk);
  }

  /** Walks code that may run again after everything up to `end` has. */
  loop(end: number, walk: () => void): void {
    const outer = this.#loopEnd;
    this.#loopEnd = Math.max(outer, end);
    walk();
    this.#loopEnd = outer;
  }

  finish(): Variables {
    for (const name of this.#dormant.keys()) this.#mention(name);
    return { free: this.#free.sort((a, b) => a.from - b.from), globals: this.#module.bound, bound: this.#bound };
  }

  #mention(first: string): void {
    const names = [first];
    for (const name of names) {
      this.#mentioned.add(name);
      for (const read of this.#dormant.get(name) ?? []) {
        // Another branch may call the function too, so only what no branch has bound can be relied on.
        if (!read.answered && !this.#module.isSettled(read.name)) this.#free.push(read);
        names.push(read.name);
      }
      this.#dormant.delete(name);
    }
  }
}
