import type { DuckDBConnection } from '@duckdb/node-api';
import { HOLDS, matches, NO_VALUE, type Notation, read } from './notations.js';
import { exponentOf, unitOf } from './units.js';

/** A column of text, and the notations that its values might be in. */
export interface Subject {
  /** SQL for its value, tidied. */
  readonly value: string;
  readonly candidates: readonly Notation[];
}

/** How one notation fares on a column. */
export interface Tally {
  readonly notation: Notation;
  readonly fits: number;
  readonly misfit: string | null;
  /** For numbers: how many of them each type holds exactly, and the most digits before and after the point. */
  readonly bigints: number;
  readonly doubles: number;
  readonly digits: number;
  readonly scale: number;
  /** For a notation with units: some of those found, and the ones among them that were read as scales. */
  readonly units?: readonly string[] | null;
  readonly scaled?: readonly string[] | null;
}

export interface Survey {
  /** How many cells have a value. */
  readonly values: number;
  readonly example: string | null;
  /** A cell such as `n/a`. */
  readonly placeholder: string | null;
  /** A value whose meaning depends on the decimal mark or on the order of day and month. */
  readonly twoWays: string | null;
  /** A value such as 1E5, if no other has the fraction or sign that would show the column to be of quantities. */
  readonly code?: string | null;
  readonly tallies: readonly Tally[];
}

/** A query's time to plan grows faster than its width. */
const COLUMNS_AT_ONCE = 64;
/** Counts as more digits than a DECIMAL has. */
export const TOO_LONG = 99;

export async function surveyColumns(
  connection: DuckDBConnection,
  from: string,
  subjects: readonly Subject[],
): Promise<Survey[]> {
  const surveys: Survey[] = [];
  for (let start = 0; start < subjects.length; start += COLUMNS_AT_ONCE) {
    const some = subjects.slice(start, start + COLUMNS_AT_ONCE);
    const cells = some.map(({ value }, at) => `${value} AS cell${at}`);
    const values = some.map(
      (_, at) => `cell${at}, CASE WHEN NOT ${matches(`cell${at}`, NO_VALUE)} THEN cell${at} END AS v${at}`,
    );
    const readings = some.flatMap(({ candidates }, at) =>
      candidates.map((notation, k) => `, ${read(`v${at}`, notation)} AS r${at}_${k}`),
    );
    const result = await connection.runAndReadAll(
      `SELECT ${some.map(summarise).join(', ')}
       FROM (SELECT * ${readings.join('')} FROM (SELECT ${values.join(', ')} FROM (SELECT ${cells.join(', ')} FROM ${from})))`,
    );
    for (const [at, { candidates }] of some.entries()) {
      const survey: Survey = JSON.parse(String(result.value(at, 0)));
      surveys.push({
        ...survey,
        tallies: survey.tallies.map((tally, k) => ({ ...tally, notation: candidates[k] as Notation })),
      });
    }
  }
  return surveys;
}

const count = (condition: string): string => `count(CASE WHEN ${condition} THEN 1 END)`;
const oneOf = (value: string, condition: string): string => `min(CASE WHEN ${condition} THEN ${value} END)`;

function summarise({ candidates }: Subject, at: number): string {
  const value = `v${at}`;
  const tallies = candidates.map((notation, k) => {
    const reading = `r${at}_${k}`;
    const numeric = notation.type === 'number' ? measureNumbers(reading) : '';
    const units = (condition: string): string =>
      `list_sort(list(DISTINCT ${unitOf(value)}) FILTER (${reading} IS NOT NULL AND ${condition}))[:12]`;
    const beside = notation.hasUnits ? `, units: ${units('true')}, scaled: ${units(`${exponentOf(value)} <> ''`)}` : '';
    return `to_json({fits: count(${reading}), misfit: ${oneOf(value, `${reading} IS NULL`)} ${numeric} ${beside}})`;
  });
  const disagreements = candidates.flatMap((one, k) =>
    candidates.flatMap((other, j) =>
      k < j && one.type === other.type && one.side && other.side && one.side !== other.side
        ? [`r${at}_${k} <> r${at}_${j}`]
        : [],
    ),
  );
  const code = candidates.some(({ type }) => type === 'number')
    ? `CASE WHEN NOT bool_or(regexp_matches(${value}, '[.,+-]')) THEN ${oneOf(value, matches(value, '\\d+e\\d+'))} END`
    : 'NULL';
  return `json_object(
    'code', ${code},
    'values', count(${value}), 'example', min(${value}),
    'placeholder', ${oneOf(`cell${at}`, `${value} IS NULL AND cell${at} <> ''`)},
    'twoWays', ${oneOf(value, disagreements.join(' OR ') || 'false')},
    'tallies', [${tallies.join(', ')}])`;
}

function measureNumbers(text: string): string {
  return `, bigints: ${count(HOLDS.BIGINT(text))}, doubles: ${count(HOLDS.DOUBLE(text))},
    digits: max(CASE WHEN ${text} GLOB '*[a-zA-Z]*' THEN ${TOO_LONG} ELSE strlen(ltrim(split_part(${text}, '.', 1), '+-0')) END),
    scale: max(strlen(split_part(${text}, '.', 2)))`;
}
