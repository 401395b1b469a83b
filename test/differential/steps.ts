// What can happen to a canvas. To cover something else, add it to STEPS.
//
// `take` is given the trial. It changes the plan and awaits `trial.check(what)`, which makes the same change on the
// server and compares every node. A step that does not apply just returns.

import { feed } from './written.js';

async function vary({ plan, random, check }) {
  const indexes = random.some([...plan.recipes.keys()], 1, 3);
  for (const index of indexes) plan.recipes[index].detail = random.seed();
  await check(`other constants in n${indexes.join(', n')}`);
}

async function refill({ plan, random, check }) {
  const index = random.pick([...plan.nodes.keys()].filter((each) => plan.nodes[each].parents.length === 0));
  plan.recipes[index].detail = random.seed();
  await check(`other rows in n${index}`);
}

async function rewrite({ plan, random, check }) {
  const index = random.below(plan.recipes.length);
  plan.recipes[index] = plan.recipe();
  await check(`another form for n${index}`);
}

async function add({ plan, check }) {
  await check(`the new node n${plan.recipes.push(plan.recipe()) - 1}`);
}

/** The same rows in another order are the change that is easiest to overlook. */
async function reorder({ plan, random, check }) {
  const index = random.pick([...plan.nodes.keys()].filter((each) => plan.nodes[each].sorts));
  if (index === undefined) return;
  plan.recipes[index].detail = random.seed();
  await check(`another order in n${index}`);
}

/** Moves one input several times, as a hand does. */
async function drag({ plan, random, check }) {
  const name = random.pick(plan.usedInputs);
  if (!name) return;
  const input = plan.inputs.get(name);
  const others = input.choices.filter((choice) => choice !== input.value);
  for (const value of random.some(others, 1, 4)) {
    input.value = value;
    await check(`${name} = ${JSON.stringify(value)}`);
  }
}

async function view({ plan, random, peek }) {
  const names = random.some(plan.usedInputs, 1, 4);
  if (names.length === 0) return;
  const pick = (name) => [name, random.pick(plan.inputs.get(name).choices)];
  for (let move = 0; move < 2; move++) await peek(Object.fromEntries(names.map(pick)));
}

export const STEPS = [
  { take: feed, weight: 2 },
  { take: vary, weight: 3 },
  { take: refill, weight: 3 },
  { take: rewrite },
  { take: add, weight: 2 },
  { take: reorder, weight: 2 },
  { take: drag, weight: 4 },
  { take: view, weight: 2 },
];
