// `options.display.sets`: the input that a selection on a chart sets, and the column whose values it is given.
import type { InputValue, Json, JsonObject } from '../../client/index.js';
import { type Control, controlOf, type ShownNode } from '../results/control.js';
import { displayOf } from '../results/display.js';

/** What is selected: a column's values, a span of days or a span of numbers. */
export type Selects = 'values' | 'days' | 'numbers';

export interface Binding {
  readonly input: ShownNode;
  readonly control: Control;
  readonly column: string;
  readonly selects: Selects;
  /** The input's value when nothing is selected. */
  readonly all: InputValue;
}

/** Only an input that has a value for “all” can be set by a chart, since a selection must be able to end. */
export function abilityOf(input: ShownNode): Pick<Binding, 'selects' | 'all'> | null {
  if (input.kind !== 'INPUT') return null;
  const { type, hasSource, choices, openEnds, min, max } = controlOf(input);
  if (type === 'multiselect') return { selects: 'values', all: [] };
  if (type === 'select' && (hasSource || choices.includes(null))) return { selects: 'values', all: null };
  if (type === 'daterange') return { selects: 'days', all: [null, null] };
  return type === 'range' ? { selects: 'numbers', all: openEnds ? [null, null] : [min, max] } : null;
}

export function setsOf(chart: ShownNode): { input: string; column: string } | null {
  const { input, column } = Object(displayOf(chart).sets);
  return chart.kind === 'CHART' && typeof input === 'string' && typeof column === 'string' ? { input, column } : null;
}

/** `find` gives only the inputs that this reader may set. */
export function bindingOf(chart: ShownNode, find: (id: string) => ShownNode | undefined): Binding | null {
  const sets = setsOf(chart);
  const input = sets && find(sets.input);
  const ability = input && abilityOf(input);
  return ability ? { ...ability, input, control: controlOf(input), column: sets.column } : null;
}

export const isSameValue = (a: Json, b: Json): boolean => JSON.stringify(a) === JSON.stringify(b);

export const isCleared = ({ all }: Binding, value: InputValue): boolean => value === null || isSameValue(value, all);

/** The reader's inputs as the chart itself gets them: without its own selection, so that it goes on showing the rest. */
export function withoutOwn(binding: Binding, inputs: JsonObject | undefined): Record<string, InputValue> | undefined {
  const { input, all } = binding;
  const others = Object.entries(inputs ?? {}).filter(([name]) => name !== input.name);
  const entries = isSameValue(input.value, all) ? others : [...others, [input.name, all]];
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
