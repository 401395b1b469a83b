// One seed's canvas, on the server and before the judge.
import { TestCanvas } from '../support/canvas.js';
import { tableFault, textFault } from './compare.js';
import { FED_FORMS, FED_START, MOST_ROWS, source } from './forms.js';
import { Judge } from './judge.js';
import { Plan } from './plan.js';
import { Random } from './random.js';
import { STEPS } from './steps.js';
import { extremes, feed, sendRows, table } from './written.js';

const FIRST_NODES = 14;
const STEPS_TAKEN = 10;

const RESULT = `output error { message } dataframe { rowCount columns { name type } rows(limit: ${MOST_ROWS}) }`;
const WATCH = `subscription ($c: ID!, $ids: [ID!]!, $inputs: JSON) {
  watchResults(canvasId: $c, nodeIds: $ids, inputs: $inputs) { nodeId ${RESULT} } }`;

/** What all trials of a run have seen. */
export class Tally {
  /** A case is one node compared after one step. */
  cases = 0;
  /** The cases in which the judge ran the node's query again, and those in which it failed. */
  recomputed = 0;
  failing = 0;
  /** The reason of every step in which a node ran. */
  reasons: string[] = [];
}

export class Trial {
  readonly random: Random;
  readonly plan: Plan;
  canvas: TestCanvas;
  judge: Judge;
  /** By name, what the server was last sent and what the judge last said. */
  #sent = new Map();
  #verdicts = new Map();
  #history: string[] = [];

  constructor(
    readonly seed: number,
    readonly tally: Tally,
  ) {
    this.random = new Random(seed);
    this.plan = new Plan(this.random);
  }

  /** Throws at the first difference. */
  async run(user) {
    const { plan, random } = this;
    [this.canvas, this.judge] = await Promise.all([TestCanvas.create(user), Judge.open()]);
    try {
      const isFed = this.seed % 3 === 0;
      const roots = isFed ? FED_START : [random.chance(0.3) ? table : source, source];
      const formAt = (index: number) => roots[index] ?? (isFed ? random.weighted(FED_FORMS).write : undefined);
      plan.recipes = Array.from({ length: FIRST_NODES }, (_, index) => plan.recipe(formAt(index)));
      if (isFed) plan.recipes.at(-1).write = extremes;
      await this.check('the first run');
      for (let step = 0; step < STEPS_TAKEN; step++) {
        await (isFed && step % 2 === 0 ? feed : random.weighted(STEPS).take)(this);
      }
      for (const { steps } of await this.canvas.refreshes()) {
        this.tally.reasons.push(...steps.filter(({ outcome }) => outcome === 'EXECUTED').map(({ reason }) => reason));
      }
    } finally {
      this.judge.close();
    }
  }

  /** Brings the server up to date with the plan, and compares every node. */
  readonly check = async (what: string) => {
    this.plan.write();
    this.#history.push(what);
    const [verdicts] = await Promise.all([this.judge.verdicts(this.plan), this.#send()]);
    for (const { name } of this.plan.nodes.filter(({ kind }) => kind === 'TABLE')) {
      const [sent, { rows }] = [this.#sent.get(name), verdicts.get(name)];
      await sendRows(this.canvas, sent.id, sent.rows ?? [], rows).catch((error) => this.fail(error.message, name));
      sent.rows = rows;
    }
    await this.canvas.settled();
    const nodes = await this.canvas
      .nodes(`name ${RESULT}`)
      .catch((error) => this.fail(`cannot be read: ${error.message}`));
    this.#compare(new Map(nodes.map((node) => [node.name, node])), verdicts);
  };

  /** Compares every node as a viewer sees it who has set these inputs privately. */
  readonly peek = async (inputs) => {
    this.#history.push(`privately ${JSON.stringify(inputs)}`);
    const names = new Map(this.plan.nodes.map(({ name }) => [this.#sent.get(name).id, name]));
    const messages = this.canvas.user.subscribe(WATCH, { c: this.canvas.id, ids: [...names.keys()], inputs });
    const [verdicts, { value }] = await Promise.all([this.judge.verdicts(this.plan, inputs), messages.next()]);
    await messages.return();
    this.#compare(new Map(value.watchResults.map((result) => [names.get(result.nodeId), result])), verdicts);
  };

  #compare(results, verdicts) {
    for (const node of this.plan.nodes) {
      const [result, verdict] = [results.get(node.name), verdicts.get(node.name)];
      const fault = node.shows
        ? textFault(node, result, results.get(node.shows.table))
        : tableFault(node, result, verdict);
      if (fault) this.fail(fault, node.name);
      this.tally.cases++;
      if (verdict !== this.#verdicts.get(node.name)) this.tally.recomputed++;
      if (verdict.error) this.tally.failing++;
    }
    this.#verdicts = verdicts;
  }

  fail(fault: string, name?: string): never {
    throw new Error(
      [
        `Seed ${this.seed}: ${name ?? 'the canvas'} ${fault}`,
        this.plan.print(name && [name]),
        `After: ${this.#history.join('; ')}`,
        `To repeat: DIFFERENTIAL_SEED=${this.seed} npm test -- test/differential`,
      ].join('\n'),
    );
  }

  async #send() {
    const wanted = this.plan.nodes.flatMap(({ name, kind, code, inputs }) => [
      ...inputs.map((input) => ({ name: input, kind: 'INPUT', fields: { value: this.plan.inputs.get(input).value } })),
      { name, kind, fields: { code } },
    ]);
    for (const { name, kind, fields } of wanted) {
      const sent = this.#sent.get(name);
      if (sent?.kind === kind && (kind !== 'TABLE' || sent.fields.code === fields.code)) {
        if (JSON.stringify(sent.fields) !== JSON.stringify(fields)) await this.canvas.edit(sent.id, fields);
        sent.fields = fields;
        continue;
      }
      // A node keeps its kind, a table its rows, and a deleted node its id.
      if (sent) await this.canvas.delete(sent.id);
      const id = await this.canvas.add(name, kind, { id: `${name}-${this.#history.length}`, ...fields });
      this.#sent.set(name, { id, kind, fields });
    }
  }
}
