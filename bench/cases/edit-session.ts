import assert from 'node:assert/strict';
import { fingerprintQuery } from '../harness/fingerprint.js';
import { atMost, type Measure, timed } from '../harness/measure.js';
import { Millpond } from '../harness/millpond.js';
import { startPython } from '../harness/python.js';
import type { Rig } from '../harness/rig.js';
import { ALL_FLIGHTS, Tables } from '../harness/tables.js';
import { readFirstPages } from '../load/first-pages.js';
import { update } from '../load/sync-client.js';
import type { Query } from '../peers/bare-duckdb.js';
import { runFlights } from './cold-run.js';
import { FLIGHTS_CANVAS, NODE_NAMES } from './flights-canvas.js';
import { EDIT_CLASSES, type Edit, type EditClass, FLIGHTS_EDITS } from './flights-edits.js';

type Marimo = {
  run(queries: readonly Query[]): number;
  fingerprints(query: string): Record<string, string>;
};

/** A canvas or notebook that has run from top to bottom. */
interface Notebook {
  /** Gives the time until every result is up to date. */
  edit(edit: Edit): Promise<number>;
  /** Fingerprints, by name. */
  results(): Promise<Record<string, string>>;
}

interface Step {
  readonly editClass: EditClass;
  readonly ms: number;
  readonly results: Record<string, string>;
}

/** The warm-up has the full run that opens every round, and needs only a few edits besides. */
const WARM_UP_EDITS = 4;

async function play(notebook: Notebook, round: number): Promise<Step[]> {
  const steps: Step[] = [];
  let before = await notebook.results();
  for (const edit of round === 0 ? FLIGHTS_EDITS.slice(0, WARM_UP_EDITS) : FLIGHTS_EDITS) {
    const { name, editClass } = edit;
    const ms = await notebook.edit(edit);
    const results = await notebook.results();
    const same = results[name] === before[name];
    assert.equal(same, editClass === 'same result', `Edit ${steps.length + 1}, to ${name}, is not of its class.`);
    steps.push({ editClass, ms, results });
    before = results;
  }
  return steps;
}

export async function editSession(rig: Rig): Promise<Measure[]> {
  const marimo = startPython<Marimo>(rig, 'peers/marimo_kernel.py');
  const millpond = await Millpond.start(rig);
  const tables = new Tables(rig);
  const flights = await tables.flights(rig.size(ALL_FLIGHTS, 200_000));

  /** For each edit, the nodes that Millpond ran. */
  const needed = new Map<Edit, string[]>();

  /** A new canvas each round, so that the memo holds only what this session has computed. */
  async function openOurs(): Promise<Notebook> {
    const { canvas } = await runFlights(millpond, flights);
    return {
      async edit(edit) {
        const { name, code, editClass } = edit;
        const before = NODE_NAMES.map((id) => canvas.runCount(id));
        const shown = NODE_NAMES.map((id) => canvas.dataframeId(id));
        const ms = await timed(async () => {
          await canvas.settle([update(name, { code })]);
          await readFirstPages(
            canvas,
            NODE_NAMES.filter((id, index) => canvas.dataframeId(id) !== shown[index]),
          );
        });
        const ran = NODE_NAMES.filter((id, index) => canvas.runCount(id) !== before[index]);
        assert.equal(ran.length === 0, editClass === 'undo', `An edit to ${name} (${editClass}) ran [${ran}].`);
        needed.set(edit, ran);
        return ms;
      },
      results: () => tables.ofNodes(canvas, NODE_NAMES),
    };
  }

  async function openMarimo(): Promise<Notebook> {
    await marimo.call('run', [{ name: 'flights', code: `SELECT * FROM '${flights}'` }, ...FLIGHTS_CANVAS]);
    const known: Record<string, string> = {};
    return {
      edit: (edit) => marimo.call('run', [edit]),
      async results() {
        Object.assign(known, await marimo.call('fingerprints', fingerprintQuery('frame')));
        return Object.fromEntries(NODE_NAMES.map((name) => [name, known[name] as string]));
      },
    };
  }

  /** Is told which queries each edit needs. It compares, flushes and commits nothing, and an undo takes it no time. */
  async function openBare(): Promise<Notebook> {
    const codes = new Map(FLIGHTS_CANVAS.map(({ name, code }) => [name, code]));
    const known: Record<string, string> = {};
    async function run(names: string[]): Promise<number> {
      const folder = rig.folder();
      const queries = names.map((name) => ({ name, code: codes.get(name) as string }));
      const ms = await tables.duckdb.call('runMore', flights, queries, folder);
      Object.assign(known, await tables.ofFiles(folder, names));
      return ms;
    }
    await run(NODE_NAMES);
    return {
      async edit(edit) {
        codes.set(edit.name, edit.code);
        if (edit.editClass !== 'undo') return run(needed.get(edit) as string[]);
        await run(NODE_NAMES);
        return 0;
      },
      results: async () => ({ ...known }),
    };
  }

  const bare: Step[][] = [];
  const { ours, theirs } = await rig.rounds(
    3,
    { ours: async (round) => play(await openOurs(), round), theirs: async (round) => play(await openMarimo(), round) },
    async ({ ours, theirs }) => {
      const results = (steps: Step[]): unknown => steps.map((step) => step.results);
      assert.deepEqual(results(ours), results(theirs));
      // It goes last, since it must be told what Millpond ran.
      const isWarmUp = ours.length === WARM_UP_EDITS;
      const steps = await play(await openBare(), isWarmUp ? 0 : 1);
      assert.deepEqual(results(ours), results(steps));
      if (!isWarmUp) bare.push(steps);
    },
  );

  function measure(what: string, classes: readonly EditClass[], against = 'marimo', reference = theirs): Measure {
    const counts = ({ editClass }: { editClass: EditClass }): boolean => classes.includes(editClass);
    const total = (steps: Step[]): number => steps.filter(counts).reduce((sum, { ms }) => sum + ms, 0);
    return {
      what: `${FLIGHTS_EDITS.filter(counts).length} edits: ${what}`,
      unit: 'ms',
      ours: ours.map(total),
      against,
      reference: reference.map(total),
    };
  }
  return [
    { ...measure('all', EDIT_CLASSES), target: atMost(0.2) },
    ...EDIT_CLASSES.map((editClass) => measure(editClass, [editClass])),
    measure('all', EDIT_CLASSES, 'bare DuckDB, told what to run', bare),
  ];
}
