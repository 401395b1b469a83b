// How a specification uses one field: as a label, a number, or a time in the viewer's zone or in UTC.
import type { Json, JsonObject } from '../../canvas/json.js';
import { strings } from './fields.js';
import { asList, isObject, properties } from './spec.js';

/** A column's name, then the keys that lead into its structs. */
export type Path = readonly string[];
export type Zone = 'local' | 'utc';

/** An object that names the field, such as an encoding's channel or a filter's predicate. */
export interface Use {
  readonly definition: JsonObject;
  readonly channel: string | undefined;
  readonly type: Json | undefined;
  readonly zone: Zone | undefined;
}

const STEP = String.raw`\s*(?:\.\s*[\p{L}\p{N}_$]+|\[\s*(?:'[^'\\]*'|"[^"\\]*"|\d+)\s*\])`;
const MEMBER = new RegExp(String.raw`\bdatum((?:${STEP})+)`, 'gu');
const AS_TIME = String.raw`(?:toDate|datetime|time)\s*\(\s*`;
const UNITS = 'year|quarter|month|week|isoweek|date|day|dayofyear|hours|minutes|seconds|milliseconds';
/** Ends where the time goes into one of Vega's functions of the calendar. */
const TIME_CALL = new RegExp(
  String.raw`\b(?:(utc)?(${UNITS})|(?:(utc)|time)(Format|Offset|Sequence))(\s*\(\s*(?:['"]\w+['"]\s*,\s*)?(?:${AS_TIME})?)$`,
);
const AFTER_MOMENT = /\b(?:datetime|now)\([^()]*\)\s*[<>=!]+\s*(?:\w+\(\s*)?$/;
const BEFORE_MOMENT = /^\s*\)?\s*[<>=!]+\s*(?:time\(\s*)?(?:datetime|now)\(/;
const CONTEXT = 80;
const KEEPING_OPS = /^(?:min|max|median|lag|lead|(?:first|last|nth)_value)$/;
const MOST_ALIASES = 100;

/** Positions in lists are left out, since all the items are of one type. */
function pathOf(field: string): Path {
  return [...field.matchAll(/\[\s*(['"])(.*?)\1\s*\]|\[\s*\d+\s*\]|((?:[^.[\\]|\\.)+)/g)].flatMap(
    ([, , quoted, plain]) => quoted ?? plain?.replace(/\\(.)/g, '$1') ?? [],
  );
}

const keyOf = (path: Path): string => JSON.stringify(path);
const memberKey = (steps: string): string => keyOf(pathOf(steps.replace(/^\s+|\s+(?=[.[])|(?<=\.)\s+/g, '')));

export function isPredicate(definition: JsonObject): boolean {
  return ['equal', 'lt', 'lte', 'gt', 'gte', 'range', 'oneOf'].some((key) => key in definition);
}

function zoneOf(definition: JsonObject, type: Json | undefined): Zone | undefined {
  const { timeUnit, scale, formatType } = definition;
  const scaleType = isObject(scale) ? scale.type : undefined;
  const unit = isObject(timeUnit) ? timeUnit.unit : timeUnit;
  const moments = isPredicate(definition) ? Object.values(definition).flatMap(asList).filter(isObject) : [];
  const isUtc = [timeUnit, ...moments].some((each) => isObject(each) && each.utc === true);
  // A unit is cut in its own zone, whatever the scale then shows.
  if (isUtc || (unit ? String(unit).includes('utc') : scaleType === 'utc' || formatType === 'utc')) return 'utc';
  const isMoment = moments.some((each) => 'year' in each || 'month' in each);
  return type === 'temporal' || timeUnit || scaleType === 'time' || formatType === 'time' || isMoment
    ? 'local'
    : undefined;
}

/** The fields that a transform fills with another's values, as pairs of the old name and the new. */
function copiesIn(transform: JsonObject): [from: string, to: string][] {
  const names = strings(transform.as);
  const from = (field: string, to: string | undefined): [string, string][] =>
    to === undefined ? [] : [[keyOf(pathOf(field)), keyOf([to])]];
  if (typeof transform.calculate === 'string') {
    const computes = /\w\s*\(|[-+*/]/.test(
      transform.calculate.replace(new RegExp(AS_TIME, 'g'), '').replace(MEMBER, ''),
    );
    const members = computes ? [] : [...transform.calculate.matchAll(MEMBER)];
    return members.map(([, steps = '']) => [memberKey(steps), keyOf(names)]);
  }
  if (transform.fold) return strings(transform.fold).flatMap((field) => from(field, names[1] ?? 'value'));
  const listed = transform.flatten ?? (isObject(transform.from) ? transform.from.fields : undefined);
  if (listed) return strings(listed).flatMap((field, i) => from(field, names[i]));
  const keeps = transform.timeUnit || KEEPING_OPS.test(String(transform.op));
  return keeps && typeof transform.field === 'string' ? from(transform.field, names[0]) : [];
}

interface Mention {
  readonly text: string;
  readonly before: string;
  readonly after: string;
}

/** One pass over a specification, for all the fields that are asked about. */
export class Survey {
  readonly #uses = new Map<string, Use[]>();
  readonly #mentions = new Map<string, Mention[]>();
  readonly #copies = new Map<string, string[]>();

  constructor(spec: JsonObject) {
    const all = [...properties(spec)];
    const repeated = all.filter(({ key, path }) => key === 'repeat' || path.at(-1) === 'repeat');
    const add = <T>(map: Map<string, T[]>, key: string, item: T): void => {
      if (!map.get(key)?.push(item)) map.set(key, [item]);
    };
    for (const { key, value, owner, path } of all) {
      for (const each of asList(value)) {
        if (typeof each === 'string') {
          for (const { 0: text, 1: steps = '', index } of each.matchAll(MEMBER)) {
            add(this.#mentions, memberKey(steps), { text, ...around(each, index, text) });
          }
        }
        if (!isObject(each)) continue;
        if (key === 'transform' || path.includes('transform')) {
          for (const [from, to] of copiesIn(each)) add(this.#copies, from, to);
        }
        const isChannel = key === 'facet' || path.at(-1) === 'encoding' || path.at(-1) === 'facet';
        // `x2` is of the type of `x`.
        const main = isChannel && key.endsWith('2') ? owner[key.slice(0, -1)] : undefined;
        const whole = isObject(main) ? { ...main, ...each } : each;
        const use = { definition: each, channel: isChannel ? key : undefined, type: whole.type };
        const fields = isObject(each.field) ? repeated.flatMap(({ value }) => strings(value)) : strings(each.field);
        for (const field of new Set(fields)) {
          add(this.#uses, keyOf(pathOf(field)), { ...use, zone: zoneOf(whole, whole.type) });
        }
      }
    }
  }

  /** The field, and those that transforms copy it to. */
  of(path: Path): FieldUses {
    const keys = new Set([keyOf(path)]);
    for (const key of keys) {
      for (const copy of this.#copies.get(key) ?? []) if (keys.size < MOST_ALIASES) keys.add(copy);
    }
    const uses = [...keys].flatMap((key) => this.#uses.get(key) ?? []);
    const mentions = [...keys].flatMap((key) => this.#mentions.get(key) ?? []);
    const zones = new Set([...uses.map(({ zone }) => zone), ...mentions.map(zoneOfMention)]);
    return {
      uses,
      isComputedWith: mentions.length > 0,
      zone: zones.has('local') ? 'local' : zones.has('utc') ? 'utc' : undefined,
      isNamedBy: (field) => keys.has(keyOf(pathOf(field))),
      rewrite: (expression, change) =>
        expression.replace(MEMBER, (text, steps: string, index: number) =>
          keys.has(memberKey(steps)) ? change({ text, ...around(expression, index, text) }) : text,
        ),
    };
  }
}

export interface FieldUses {
  readonly uses: readonly Use[];
  readonly isComputedWith: boolean;
  /** Unset if it is never taken for a time. Where both zones are used, the viewer's. */
  readonly zone: Zone | undefined;
  isNamedBy(field: string): boolean;
  /** Replaces each mention of the field in an expression. */
  rewrite(expression: string, change: (mention: Mention) => string): string;
}

function around(expression: string, index: number, text: string): Omit<Mention, 'text'> {
  const end = index + text.length;
  return { before: expression.slice(Math.max(0, index - CONTEXT), index), after: expression.slice(end, end + CONTEXT) };
}

export function zoneOfMention({ before, after }: Mention): Zone | undefined {
  const call = TIME_CALL.exec(before);
  if (call) return call[1] || call[3] ? 'utc' : 'local';
  return AFTER_MOMENT.test(before) || BEFORE_MOMENT.test(after) ? 'local' : undefined;
}
