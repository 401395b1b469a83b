import assert from 'node:assert/strict';
import type { Query } from '../peers/bare-duckdb.js';
import { FLIGHTS_CANVAS, type NodeName } from './flights-canvas.js';

export const EDIT_CLASSES = ['new result', 'same result', 'little-read column', 'undo'] as const;
export type EditClass = (typeof EDIT_CLASSES)[number];

export interface Edit extends Query {
  readonly editClass: EditClass;
}

type Change = readonly [Exclude<EditClass, 'undo'>, NodeName, from: string, to: string];

/** Each class has edits near the top of the graph and near the bottom. An undo takes back the edit before it. */
const SCRIPT: readonly (Change | 'undo')[] = [
  ['new result', 'worst_airports', 'LIMIT 20', 'LIMIT 10'],
  ['new result', 'hubs', 'LIMIT 10', 'LIMIT 15'],
  ['same result', 'airports', 'GROUP BY origin', 'GROUP BY ALL'],
  ['little-read column', 'trips', 'distance < 500', 'distance < 600'],
  ['new result', 'trips', 'delay > 15', 'delay > 30'],
  'undo',
  ['new result', 'trend', 'ROWS 6 PRECEDING', 'ROWS 13 PRECEDING'],
  ['same result', 'cleaned', 'delay BETWEEN -120 AND 1440', 'delay >= -120 AND delay <= 1440'],
  ['little-read column', 'routes', 'quantile_disc(delay, 0.9)', 'quantile_disc(delay, 0.95)'],
  'undo',
  ['new result', 'cleaned', 'delay <= 1440', 'delay <= 720'],
  ['new result', 'long_trips', 'distance >= 2000', 'distance >= 1500'],
  'undo',
  ['same result', 'hub_trips', 'JOIN hubs USING (origin)', 'WHERE origin IN (SELECT origin FROM hubs)'],
  ['little-read column', 'trips', 'isodow(departed) >= 6', 'isodow(departed) >= 5'],
  ['new result', 'late_trips', 'WHERE late', 'WHERE late AND hour >= 6'],
  ['same result', 'monthly', 'GROUP BY 1', 'GROUP BY month(day)'],
  ['little-read column', 'airports', 'round(avg(delay), 2)', 'round(avg(greatest(delay, 0)), 2)'],
  ['new result', 'hub_meltdowns', '0.5 * departures', '0.4 * departures'],
  'undo',
];

function expand(): Edit[] {
  const current = new Map(FLIGHTS_CANVAS.map(({ name, code }) => [name, code]));
  let before: Query = { name: '', code: '' };
  return SCRIPT.map((step) => {
    if (step === 'undo') {
      current.set(before.name, before.code);
      return { editClass: step, ...before };
    }
    const [editClass, name, from, to] = step;
    before = { name, code: current.get(name) ?? '' };
    assert(before.code.includes(from), `The code of ${name} does not hold "${from}".`);
    const code = before.code.replace(from, to);
    current.set(name, code);
    return { editClass, name, code };
  });
}

export const FLIGHTS_EDITS: readonly Edit[] = expand();
