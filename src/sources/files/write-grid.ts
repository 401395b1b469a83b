import type { DuckDBConnection } from '@duckdb/node-api';
import type { Table } from '../../frames/frames.js';
import { quoteName, quoteText } from '../../frames/quote.js';
import { writeTable } from '../../frames/tables.js';
import { type Choice, type Column, chooseType, findCandidates, provenSide } from './choose-type.js';
import { distinctNames, type Grid } from './grid.js';
import { excerpt, type Job, unreadable } from './job.js';
import {
  HOLDS,
  ISO_DAY,
  ISO_TIMESTAMP,
  matches,
  NO_VALUE,
  NOTATIONS,
  type Notation,
  PLAIN_NUMBER,
  read,
} from './notations.js';
import { type Subject, type Survey, surveyColumns } from './survey.js';

const SAMPLE_ROWS = 2000;
const MISFIT = 'a later value does not fit';

interface Source extends Column, Subject {
  /** SQL for its value as the file has it. */
  readonly raw: string;
  readonly trimmed: boolean;
  readonly unnamed: boolean;
  /** Its first values, and later ones that turned out to be unlike them. */
  readonly seen: string[];
  candidates: readonly Notation[];
  survey: Survey;
}

/**
 * Gives each column the narrowest type that holds all its values, and writes the table.
 *
 * The first rows only propose types. Writing checks every value against them, so a file whose first rows are typical
 * is read once; at a value that does not fit, the whole file is surveyed and written again.
 */
export async function writeGrid(connection: DuckDBConnection, grid: Grid, path: string, job: Job): Promise<Table> {
  const { sources, more } = await sampleColumns(connection, grid, job);
  const surveyed = new Set<Source>(more ? [] : sources);

  async function survey(from: string, some: readonly Source[]): Promise<void> {
    const surveys = await surveyColumns(connection, from, some);
    for (const [at, source] of some.entries()) source.survey = surveys[at] as Survey;
  }

  async function surveyWhole(some: readonly Source[]): Promise<void> {
    await survey(grid.from, some);
    const widened = some.filter((source) => {
      surveyed.add(source);
      return widen(source, job);
    });
    if (widened.length > 0) await surveyWhole(widened);
  }

  function choose(): Map<Source, Choice> {
    const proven = new Set(sources.flatMap((source) => provenSide(source, source.survey) ?? []));
    const evidence = { proven, likelyDecimal: grid.likelyDecimal };
    return new Map(sources.map((source) => [source, chooseType(source, source.survey, evidence)]));
  }

  async function write(inDoubt: (choice: Choice) => boolean): Promise<Table> {
    const doubtful = [...choose()].filter(([source, choice]) => !surveyed.has(source) && inDoubt(choice));
    await surveyWhole(doubtful.map(([source]) => source));

    // A separator at the end of each row makes a column with no name and nothing in it.
    const kept = [...choose()].filter(([{ unnamed, survey }]) => !unnamed || survey.values > 0 || survey.placeholder);
    const items = kept.map(([source, choice]) => {
      return `${convert(source, choice, surveyed.has(source))} AS ${quoteName(source.name)}`;
    });
    const table = await writeTable(connection, `SELECT ${items.join(', ')} FROM ${grid.from}`, path);
    for (const notice of kept.flatMap(([, choice]) => choice.notices)) job.notice(notice);
    noticePlaceholders(
      kept.filter(([, choice]) => choice.notation).map(([source]) => source),
      job,
    );
    return table;
  }

  await survey('sample', sources);
  try {
    return await write((choice) => !choice.firm);
  } catch (error) {
    if (!(error as Error).message.includes(MISFIT)) throw error;
    return write((choice) => choice.notation !== null);
  }
}

/** Adds the notations that a survey's misfits suggest, and returns whether there were any. */
function widen(source: Source, { options }: Job): boolean {
  const { example, tallies } = source.survey;
  source.seen.push(...[example, ...tallies.map((tally) => tally.misfit)].filter((value) => value !== null));
  const wider = new Set([...source.candidates, ...findCandidates(source, source.seen, true, options)]);
  if (wider.size === source.candidates.length) return false;
  source.candidates = NOTATIONS.filter((notation) => wider.has(notation));
  return true;
}

/** Keeps the first rows in the temporary table `sample`. `more` says whether the grid may have others. */
async function sampleColumns(
  connection: DuckDBConnection,
  grid: Grid,
  { options }: Job,
): Promise<{ sources: Source[]; more: boolean }> {
  const written = grid.columns.map(({ name }) =>
    (options.verbatim ? name : name.trim().normalize()).replaceAll('\0', ''),
  );
  const names = distinctNames(written.map((name, at) => name || `column_${at + 1}`));
  const wanted = new Map(Object.entries(options.types ?? {}));
  const unknown = [...wanted.keys()].find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const some = names.slice(0, 30).map(excerpt).join(', ');
    throw unreadable(`The option "types" names ${excerpt(unknown)}, which is not a column. The file has ${some}.`);
  }

  const values = grid.columns.map(({ holds }, at) => {
    if (holds !== 'cells') return `c${at}`;
    return options.verbatim ? `nullif(c${at}, '')` : tidied(`c${at}`);
  });
  await connection.run(`CREATE OR REPLACE TEMP TABLE sample AS FROM ${grid.from} LIMIT ${SAMPLE_ROWS}`);
  const sample = await connection.runAndReadAll(`SELECT ${values.join(', ')} FROM sample`);
  const more = sample.currentRowCount === SAMPLE_ROWS;
  const cells = sample.getColumns();

  const sources = grid.columns.map((gridColumn, at): Source => {
    const name = names[at] as string;
    const column = { ...gridColumn, name, wanted: wanted.get(name) };
    const first = (cells[at] ?? []).filter((cell) => typeof cell === 'string');
    return {
      ...column,
      raw: `c${at}`,
      value: values[at] as string,
      trimmed: column.holds === 'cells' && !options.verbatim,
      unnamed: written[at] === '' && grid.columns.length > 1,
      seen: first,
      candidates: findCandidates(column, first, more, options),
      survey: { values: 0, example: null, placeholder: null, twoWays: null, tallies: [] },
    };
  });
  return { sources, more };
}

/** SQL for a cell without the spaces around it, with its accents composed, and NULL if nothing is left. */
function tidied(cell: string): string {
  const isTidy = `strlen(${cell}) = length(${cell}) AND ${cell} >= '!' AND NOT suffix(${cell}, ' ')`;
  return `CASE WHEN ${isTidy} THEN ${cell} WHEN trim(${cell}) <> '' THEN nfc_normalize(trim(${cell})) END`;
}

/** SQL for a column in its type. Unless the whole column was surveyed, it fails at a value that does not fit. */
function convert(
  { raw, value, trimmed, holds, wanted, survey }: Source,
  { notation, type }: Choice,
  surveyed: boolean,
): string {
  if (typeof holds === 'object' && holds.jsonOf !== 'VARCHAR' && wanted !== 'text') {
    // Unlike a cast, this allows an object to lack some keys.
    return `from_json(${raw}, ${quoteText(JSON.stringify(holds.jsonOf))})`;
  }
  if (!notation) return value;
  // The cell is named many times below, and a wide table's time goes into planning, so this is the short form.
  const cell = trimmed ? `trim(${raw})` : raw;
  const reading = read(cell, notation);
  const typed = `CAST(${reading} AS ${type})`;
  const exact = type === 'BIGINT' || type === 'DOUBLE' ? HOLDS[type](reading) : `${reading} IS NOT NULL`;
  const empty = survey.placeholder === null ? `${cell} = ''` : matches(cell, NO_VALUE);
  const rest = surveyed
    ? typed
    : `CASE WHEN ${exact} THEN ${typed} WHEN ${raw} IS NULL OR ${empty} THEN NULL ELSE error(${quoteText(MISFIT)}) END`;
  const usual = isUsual(raw, notation, type);
  return usual ? `CASE WHEN ${usual} THEN CAST(${raw} AS ${type}) WHEN ${raw} IS NOT NULL THEN ${rest} END` : rest;
}

/** A quick test that passes only values which need no tidying and lose nothing in a cast. */
function isUsual(raw: string, notation: Notation, type: string): string | null {
  const printsBack = `TRY_CAST(${raw} AS ${type})::VARCHAR`;
  if (type === 'BOOLEAN') return `${raw} IN ('true', 'false', 'True', 'False', 'TRUE', 'FALSE')`;
  if (notation === ISO_DAY) return `strlen(${raw}) = 10 AND ${printsBack} = ${raw}`;
  if (notation === ISO_TIMESTAMP) return `strlen(${raw}) = 19 AND ${printsBack} = replace(${raw}, 'T', ' ')`;
  if (notation !== PLAIN_NUMBER) return null;
  if (type === 'BIGINT') return `${printsBack} = ${raw}`;
  const short = `strlen(${raw}) <= 15 AND regexp_full_match(${raw}, '-?(?:0|[1-9]\\d*)(?:\\.\\d+)?')`;
  return type === 'DOUBLE'
    ? `CASE WHEN ${short} THEN true ELSE strlen(${raw}) > 15 AND ${printsBack} = ${raw} END`
    : null;
}

function noticePlaceholders(typed: readonly Source[], job: Job): void {
  const found = typed.filter(({ survey }) => survey.placeholder !== null);
  if (found.length === 0) return;
  const examples = found
    .slice(0, 5)
    .map(({ name, survey }) => `${excerpt(survey.placeholder ?? '')} in ${excerpt(name)}`);
  job.notice(
    `Cells that stand for no value, such as ${examples.join(', ')}, were read as empty. ` +
      'To keep them, set the column to "text" in the option "types".',
  );
}
