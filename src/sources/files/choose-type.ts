import type { Grid, GridColumn } from './grid.js';
import { excerpt } from './job.js';
import { NO_VALUE, NOTATIONS, type Notation, PLAIN_NUMBER, SERIAL_DATE } from './notations.js';
import type { FileOptions } from './options.js';
import { type Survey, type Tally, TOO_LONG } from './survey.js';
import { explainUnits } from './units.js';

export interface Column extends GridColumn {
  /** The type that the option `types` asks for. */
  readonly wanted: 'text' | 'number' | 'date' | undefined;
}

export interface Choice {
  /** Null for text. */
  readonly notation: Notation | null;
  readonly type: string;
  /** If this was chosen from the first rows, it stands for the whole file provided that every later value fits. */
  readonly firm: boolean;
  readonly notices: readonly string[];
}

type Side = NonNullable<Notation['side']>;

/** What the file as a whole says about values that can be read two ways. */
export interface Evidence {
  /** The sides that the options or some column leave no doubt about. */
  readonly proven: ReadonlySet<Side>;
  readonly likelyDecimal: Grid['likelyDecimal'];
}

const whole = (pattern: string): RegExp => new RegExp(`^(?:${pattern})$`, 'i');
const PATTERNS = new Map(NOTATIONS.map((notation) => [notation, whole(notation.pattern)]));
const PLACEHOLDER = whole(NO_VALUE);
/** Some of these would pass for numbers with thousands points. */
const IP_ADDRESS = /^([12]?\d?\d\.){3}[12]?\d?\d$/;
const DATE_NAME = /date|datum|fecha|time|(^|[\W_])(day|at|on|seen|created|updated)$/i;

const isDate = ({ type }: Notation): boolean => type === 'DATE' || type.startsWith('TIMESTAMP');
const OTHER_SIDE = { '.': ',', ',': '.', dmy: 'mdy', mdy: 'dmy' } as const;

/** The notations worth trying on a column, given some of its values. With `more`, it has others too. */
export function findCandidates(
  column: Column,
  sample: readonly string[],
  more: boolean,
  options: FileOptions,
): Notation[] {
  if (column.wanted === 'text' || typeof column.holds === 'object') return [];
  const decimal = column.hasNumbers ? '.' : options.decimal;
  const values = sample.filter((value) => !PLACEHOLDER.test(value));
  const asked = column.wanted || options.decimal;
  if (!asked && values.length > 0 && values.every((value) => IP_ADDRESS.test(value))) return [];
  const candidates = NOTATIONS.filter((notation) => {
    if (notation.side && [decimal, options.dateOrder].includes(OTHER_SIDE[notation.side])) return false;
    if (column.wanted) return column.wanted === 'date' ? isDate(notation) : notation.type === 'number';
    if (notation.onRequest && isDate(notation)) return notation === SERIAL_DATE && DATE_NAME.test(column.name);
    return column.holds === 'cells' || notation.type === 'number' || isDate(notation);
  });
  if (more && column.wanted) return candidates;

  const counts = candidates.map((notation) => values.filter((value) => PATTERNS.get(notation)?.test(value)).length);
  const least = column.wanted ? 0 : values.length / 2;
  return candidates.filter((notation, at) => {
    const count = counts[at] ?? 0;
    // A notation adds nothing to an earlier one on its side, or on none, that takes as many values.
    const covers = (other: Notation): boolean => other.side === notation.side || (!other.side && isDate(notation));
    return count > least && !candidates.some((other, k) => k < at && covers(other) && (counts[k] ?? 0) >= count);
  });
}

function fitting(column: Column, survey: Survey): Tally[] {
  const allowed = survey.tallies.filter(
    ({ notation }) => column.wanted || (!notation.onRequest && (column.holds === 'cells' || isDate(notation))),
  );
  const most = column.wanted ? Math.max(...allowed.map((tally) => tally.fits)) : survey.values;
  return most > 0 ? allowed.filter((tally) => tally.fits === most) : [];
}

/** The side that a column proves, because its values can be read in no other way. */
export function provenSide(column: Column, survey: Survey): Side | undefined {
  const [side, ...others] = new Set(fitting(column, survey).map((tally) => tally.notation.side));
  const numeric = side === '.' || side === ',';
  // Numbers that the file stores as such say nothing about how its text is written.
  return others.length === 0 && !(numeric && column.hasNumbers) ? side : undefined;
}

export function chooseType(column: Column, survey: Survey, evidence: Evidence): Choice {
  const name = excerpt(column.name);
  const setType = (type: string): string => `the option "types" to {${JSON.stringify(column.name)}: "${type}"}`;
  const asText = (firm: boolean, notice?: string): Choice => ({
    notation: null,
    type: 'VARCHAR',
    firm,
    notices: notice ? [notice] : [],
  });

  const fits = fitting(column, survey);
  const [first] = fits;
  if (!first)
    return asText(
      column.wanted ? column.wanted === 'text' : survey.values > 0 || typeof column.holds === 'object',
      explainText(column, survey, setType),
    );

  const notices: string[] = [];
  let tally = first;
  const side = first.notation.side;
  const rival = side && fits.find(({ notation }) => notation.side === OTHER_SIDE[side]);
  if (side && rival && survey.twoWays !== null) {
    const value = excerpt(survey.twoWays);
    if (evidence.proven.has(side) !== evidence.proven.has(OTHER_SIDE[side])) {
      tally = evidence.proven.has(side) ? first : rival;
    } else if (isDate(first.notation)) {
      return asText(
        false,
        `${name} was kept as text, because ${value} could be ${bothDates(survey.twoWays)}. ` +
          'Set the option "dateOrder" to "dmy" for day first or to "mdy" for month first.',
      );
    } else {
      const isPlain = first.notation === PLAIN_NUMBER;
      const comma = evidence.likelyDecimal === ',' && !isPlain;
      tally = comma ? rival : first;
      // Where commas separate the fields, 1.234 is an ordinary decimal.
      if (!isPlain || evidence.likelyDecimal === ',') {
        notices.push(
          `In ${name}, ${value} could have a decimal mark or a thousands mark. The decimal mark was taken to be a ` +
            `${comma ? 'comma' : 'point'}. Set the option "decimal" to "." or "," to settle it.`,
        );
      }
    }
  }

  const { notation } = tally;
  if (notation.type === 'number' && !column.wanted) {
    const keep = (cause: string): Choice =>
      asText(false, `${name} was kept as text, because ${cause}. Set ${setType('number')} to read it as numbers.`);
    // A currency sign or another country's marks explain why a spreadsheet took numbers for text.
    if (column.textMarks === 'labels' || (column.textMarks === 'all' && notation === PLAIN_NUMBER)) {
      return keep(`the workbook holds figures in it as text or as codes, as in ${excerpt(survey.example ?? '')}`);
    }
    if (survey.code && !column.hasNumbers) return keep(`${excerpt(survey.code)} could be a code or a power of ten`);
  }
  const type = notation.type === 'number' ? exactType(tally) : notation.type;
  // Digits too many for any type are an identifier.
  if (!type && tally.scale === 0 && tally.digits !== TOO_LONG && !column.wanted) return asText(true);
  if (!type) {
    notices.push(`The numbers in ${name} were rounded to about 16 digits. Set ${setType('text')} to keep every digit.`);
  }
  if (notation.caveat && !column.wanted) {
    notices.push(`In ${name}, ${notation.caveat}. Set ${setType('text')} to keep the text.`);
  }
  const units = explainUnits(tally.units ?? [], tally.scaled ?? []);
  if (units) notices.push(`In ${name}, ${units}. Set ${setType('text')} to keep the text.`);
  if (tally.fits < survey.values) {
    notices.push(
      `In ${name}, values that are not ${column.wanted}s, such as ${excerpt(tally.misfit ?? '')}, were read as ` +
        `empty: ${survey.values - tally.fits} of ${survey.values}.`,
    );
  }
  const serial = survey.tallies.find((other) => other.notation === SERIAL_DATE);
  if (!column.wanted && serial?.fits === survey.values) {
    notices.push(`The numbers in ${name} could be a spreadsheet's dates. If they are, set ${setType('date')}.`);
  }
  const undisputed = !rival || (notation === PLAIN_NUMBER && type === 'BIGINT');
  const firm = undisputed && !column.wanted && type !== null && !type.startsWith('DECIMAL');
  return { notation, type: type ?? 'DOUBLE', firm, notices };
}

function exactType({ fits, bigints, doubles, digits, scale }: Tally): string | null {
  if (bigints === fits) return 'BIGINT';
  if (doubles === fits) return 'DOUBLE';
  return digits + scale <= 38 ? `DECIMAL(38,${scale})` : null;
}

function bothDates(value: string): string {
  const [a = 0, b = 0] = value.split(/\D/).map(Number);
  const month = (number: number): string => new Date(2000, number - 1).toLocaleString('en', { month: 'long' });
  return `${a} ${month(b)} or ${month(a)} ${b}`;
}

/** Why a column that looks as if it should have a type is text. */
function explainText(column: Column, survey: Survey, setType: (type: string) => string): string | undefined {
  const name = excerpt(column.name);
  if (column.wanted === 'text' || survey.values === 0) return undefined;
  if (column.wanted) return `${name} was kept as text, because none of its values is a ${column.wanted}.`;
  const byFits = survey.tallies.filter(({ notation }) => notation !== SERIAL_DATE).sort((a, b) => b.fits - a.fits);
  const near = byFits.find(({ notation, fits }) => !notation.onRequest && fits > survey.values / 2);
  const best = near ?? byFits.find(({ fits }) => fits === survey.values);
  if (!best || !(best.notation.type === 'number' || isDate(best.notation))) return undefined;
  const sort = isDate(best.notation) ? 'date' : 'number';
  const value = best.misfit ?? survey.example ?? '';
  // Postal codes, telephone numbers and seats are meant to be text.
  if (sort === 'number' && /^(0\d|\+\d{7})[\d ()-]*$|^\d+[A-Z]+$/.test(value)) return undefined;
  const cause =
    best.misfit === null
      ? `its numbers are written as text or with a unit, as in ${excerpt(value)}`
      : `${excerpt(value)} is not a ${sort} like most of its values`;
  return `${name} was kept as text, because ${cause}. Set ${setType(sort)} to read it as ${sort}s.`;
}
