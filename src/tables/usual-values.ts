// Recognises the usual spellings of the usual types at a glance. Reading every value exactly would take most of the
// time of a write. Whatever is not recognised here is still read that way, so this can only accept.
import type { Json } from '../canvas/json.js';
import { INTEGER_RANGES } from '../frames/exact/numbers.js';
import type { TypeTree } from '../frames/exact/type-tree.js';

/** Text that casts to the type without loss, or nothing. */
export type Recogniser = (value: Json) => string | undefined;

/** A double keeps any numeral of this many characters. */
const SURE_LENGTH = 15;
/** Days that every year has. */
const DAY = String.raw`[12]\d{3}-((0[1-9]|1[0-2])-(0[1-9]|1\d|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)`;
const MOMENT = new RegExp(String.raw`^${DAY}[T ]([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,6})?Z?$`);
const TEXTS: Readonly<Record<string, RegExp>> = {
  DATE: new RegExp(`^${DAY}$`),
  TIMESTAMP: MOMENT,
  'TIMESTAMP WITH TIME ZONE': MOMENT,
};

export function recogniserOf(type: TypeTree): Recogniser {
  const range = INTEGER_RANGES.get(type.text);
  if (range) {
    const [least, most] = range.map(Number) as [number, number];
    return (value) =>
      typeof value === 'number' && Number.isSafeInteger(value) && value >= least && value <= most
        ? String(value)
        : undefined;
  }
  if (type.kind === 'decimal' && type.width > type.scale && type.scale > 0) {
    const numeral = new RegExp(`^-?\\d{1,${type.width - type.scale}}(\\.\\d{1,${type.scale}})?$`);
    return (value) => {
      const text = typeof value === 'number' || typeof value === 'string' ? String(value) : '';
      return text.length <= SURE_LENGTH && numeral.test(text) ? text : undefined;
    };
  }
  const pattern = TEXTS[type.text];
  return (value) => (typeof value === 'string' && pattern?.test(value) ? value : undefined);
}
