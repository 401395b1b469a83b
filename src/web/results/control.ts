import type { InputValue, NodeDocument } from '../../client/index.js';

/** All that a dashboard knows of a node. A link's guest gets only the options that `canvas/display.ts` lists. */
export type ShownNode = Pick<NodeDocument, 'id' | 'name' | 'kind' | 'description' | 'value' | 'options' | 'x' | 'y'>;

export const CONTROLS = {
  text: 'Text',
  number: 'Number',
  slider: 'Slider',
  range: 'Range slider',
  select: 'One of a list',
  multiselect: 'Several of a list',
  toggle: 'Switch',
  date: 'Date',
  daterange: 'Date range',
} as const;

export type ControlType = keyof typeof CONTROLS;
export type Scalar = Exclude<InputValue, readonly unknown[]>;

export interface Control {
  readonly type: ControlType;
  readonly label: string | null;
  readonly min: number;
  readonly max: number;
  readonly step: number;
  readonly choices: readonly Scalar[];
  /** Whether the server has its choices, in a column. */
  readonly hasSource: boolean;
  /** Whether a range's thumb at its limit means no limit. */
  readonly openEnds: boolean;
}

export interface WidgetProps {
  id: string;
  node: ShownNode;
  control: Control;
  value: InputValue;
  disabled?: boolean;
  onChange(value: InputValue): void;
}

export const isScalar = (value: unknown): value is Scalar => value === null || typeof value !== 'object';

export function isInputValue(value: unknown): value is InputValue {
  return Array.isArray(value) ? value.every(isScalar) : isScalar(value);
}

function controlFor(value: InputValue): ControlType {
  if (Array.isArray(value)) return 'multiselect';
  if (typeof value === 'string') return /^\d{4}-\d\d-\d\d$/.test(value) ? 'date' : 'text';
  return typeof value === 'number' ? 'number' : typeof value === 'boolean' ? 'toggle' : 'text';
}

/** Anyone may have written the options, so whatever does not fit falls back to a default. */
export function controlOf({ options, value }: ShownNode): Control {
  const { control, label, min, max, step, choices, choicesFrom, display } = options ?? {};
  const numberOr = (given: unknown, fallback: number) => (typeof given === 'number' ? given : fallback);
  return {
    type:
      typeof control === 'string' && Object.hasOwn(CONTROLS, control) ? (control as ControlType) : controlFor(value),
    label: typeof label === 'string' && label ? label : null,
    min: numberOr(min, 0),
    max: numberOr(max, 100),
    step: numberOr(step, 1),
    choices: Array.isArray(choices) ? choices.filter(isScalar) : [],
    hasSource: Boolean(choicesFrom),
    openEnds: Object(display).openEnds === true,
  };
}

/** The two ends of a range. What is not of the `type` counts as open. */
export function endsOf(value: InputValue, type: 'string'): [string | null, string | null];
export function endsOf(value: InputValue, type: 'number'): [number | null, number | null];
export function endsOf(value: InputValue, type: string): Scalar[] {
  return [0, 1].map((at) => (Array.isArray(value) && typeof value[at] === type ? value[at] : null));
}

/** The nearest value that another type of control can show. */
export function convertValue(value: InputValue, type: ControlType, { min, max }: Control): InputValue {
  const list: readonly Scalar[] = Array.isArray(value) ? value : value === null || value === '' ? [] : [value];
  const first = list[0] ?? null;
  if (type === 'multiselect') return list.filter((item) => item !== null);
  if (type === 'range') return [min, max];
  if (type === 'daterange') return [controlFor(first) === 'date' ? first : null, null];
  if (type === 'number' || type === 'slider') return Number.isFinite(Number(first)) ? Number(first) : 0;
  if (type === 'toggle') return Boolean(first);
  if (type === 'date') return controlFor(first) === 'date' ? first : new Date().toISOString().slice(0, 10);
  return type === 'text' ? String(first ?? '') : first;
}
