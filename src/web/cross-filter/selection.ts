// Between a plot's stops and an input's value.
import type { InputValue } from '../../client/index.js';
import { endsOf, type Scalar } from '../results/control.js';
import { displayOf } from '../results/display.js';
import { type Binding, isCleared, isSameValue } from './binding.js';
import type { Stop } from './plot.js';
import { joinSpans, spanInWords } from './spans.js';

const listOf = (value: InputValue): readonly Scalar[] => (Array.isArray(value) ? value : [value as Scalar]);

/** A list of choices has a DECIMAL as text, and a chart has it as a number. */
const isSameScalar = (a: Scalar, b: Scalar): boolean =>
  a === b || (typeof a === 'number' && typeof b === 'string' && /^-?\d+(\.\d+)?$/.test(b) && a === Number(b));

const endsFor = ({ selects }: Binding, value: InputValue) =>
  selects === 'days' ? endsOf(value, 'string') : endsOf(value, 'number');

export function isSelected(binding: Binding, value: InputValue, { values, span }: Stop): boolean {
  if (isCleared(binding, value)) return false;
  if (!span) return values.some((own) => listOf(value).some((chosen) => isSameScalar(own, chosen)));
  const [from, to] = endsFor(binding, value);
  return (from === null || span[1] >= from) && (to === null || span[0] <= to);
}

/** The value for the stops from one to another. */
export function sweep(stops: readonly Stop[], from: number, to: number): InputValue {
  return joinSpans(stops.slice(Math.min(from, to), Math.max(from, to) + 1).flatMap(({ span }) => (span ? [span] : [])));
}

/** The value after a click on a stop: that stop alone, or with `adds` one more or one less. Throws if it has none. */
export function pick(binding: Binding, value: InputValue, stop: Stop, adds: boolean): InputValue {
  const { all, control, input, column } = binding;
  if (stop.span) return isSameValue(value, stop.span) ? all : stop.span;
  const { values } = stop;
  const isMultiple = control.type === 'multiselect';
  if (values.length === 0 || (values.length > 1 && !isMultiple)) {
    throw new Error(`This mark stands for no one exact value of “${column}”, so it cannot be selected.`);
  }
  // `in` matches no NULL, so an input is given one only if it says that its readers expect it.
  if (values.includes(null) && !(isMultiple && displayOf(input).takesNull === true)) {
    throw new Error(`“${input.name}” cannot select NULL. Give those rows a label, with coalesce().`);
  }
  const chosen = isCleared(binding, value) ? [] : listOf(value);
  const others = chosen.filter((each) => !values.some((own) => isSameScalar(own, each)));
  const wasChosen = others.length < chosen.length;
  if (adds && isMultiple) return wasChosen ? others : [...others, ...values];
  if (wasChosen && others.length === 0) return all;
  return isMultiple ? values : (values[0] ?? null);
}

export function inWords(binding: Binding, value: InputValue): string {
  if (binding.selects !== 'values') return spanInWords(...(endsFor(binding, value) as [number, number]));
  return listOf(value)
    .map((each) => (each === null ? 'NULL' : each === '' ? '(empty)' : each))
    .join(', ');
}
