import { FORMS, source } from './forms.js';
import { Random } from './random.js';

/**
 * What a canvas should hold. A node is a form and two seeds: `shape` decides its parents and columns, and `detail` its
 * constants and directions. Code is written from those afresh after each step, so it always fits the tables above it.
 */
export class Plan {
  recipes = [];
  /** In an order in which parents come first. */
  nodes = [];
  /** By name: `{ value, choices }`. */
  inputs = new Map();

  constructor(readonly random: Random) {}

  recipe(write = this.random.weighted(FORMS).write) {
    return { write, shape: this.random.seed(), detail: this.random.seed() };
  }

  /** Brings `nodes` and `inputs` up to date with `recipes`. */
  write() {
    this.nodes = [];
    for (const [index, recipe] of this.recipes.entries()) {
      const name = `n${index}`;
      this.nodes.push(this.#writeNode(name, recipe) ?? this.#writeNode(name, { ...recipe, write: source }));
    }
  }

  /** The inputs that some node reads. */
  get usedInputs() {
    return this.nodes.flatMap(({ inputs }) => inputs);
  }

  #writeNode(name: string, recipe) {
    const [parents, inputs] = [[], []];
    const shape = new Random(recipe.shape);
    let columns = 0;
    const draft = {
      recipe,
      shape,
      detail: new Random(recipe.detail),
      /** An earlier table that suits, if there is one. */
      parent: (suits = (_table) => true) => {
        const node = shape.pick(this.nodes.filter((each) => each.columns && suits(each)));
        if (!node) return undefined;
        parents.push(node.name);
        const { kind: _kind, judged: _judged, foreign: _foreign, ...table } = node;
        return table;
      },
      /** Gives a new column a name that no other has. */
      column: (column) => ({ ...column, name: name + String.fromCharCode(97 + columns++) }),
      /** An input that holds one of `choices`, as the code names it. */
      input: (choices) => {
        const input = `${name}_${inputs.length}`;
        inputs.push(input);
        if (JSON.stringify(this.inputs.get(input)?.choices) !== JSON.stringify(choices)) {
          this.inputs.set(input, { choices, value: this.random.pick(choices) });
        }
        return `$${input}`;
      },
    };
    const written = recipe.write(draft);
    return written && { kind: 'SQL', ...written, name, parents, inputs };
  }

  /** As a person would enter it: the nodes named and all above them, or with none named the whole canvas. */
  print(names = this.nodes.map(({ name }) => name)) {
    const wanted = new Set(names);
    for (const node of this.nodes.toReversed()) {
      if (wanted.has(node.name)) for (const parent of node.parents) wanted.add(parent);
    }
    return this.nodes
      .filter(({ name }) => wanted.has(name))
      .flatMap(({ name, kind, code, inputs }) => [
        ...inputs.map((input) => `  ${input} (INPUT): ${JSON.stringify(this.inputs.get(input).value)}`),
        `  ${name} (${kind}): ${code}`,
      ])
      .join('\n');
  }
}
