import type { Reference } from '../../canvas/analysis.js';
import type { Json, JsonObject } from '../../canvas/json.js';
import { nameKey } from '../../canvas/node.js';
import { type Frame, type Frames, RunFailure } from '../../frames/frames.js';
import type { Kind, KindServices, Product, Run } from '../kind.js';
import { missingColumn } from '../missing-column.js';
import { fill } from './fill.js';
import { findPlaceholders, type Placeholder, writeName } from './placeholders.js';

const MAX_VALUE_CHARACTERS = 1_000_000;
const FORMATS =
  'A format is number, percent, compact or a currency such as USD, with 0 to 20 decimals if you wish, or else date, month, datetime or time.';

function byNode(placeholders: readonly Placeholder[]): Map<string, Placeholder[]> {
  const groups = new Map<string, Placeholder[]>();
  for (const placeholder of placeholders) {
    const group = groups.get(nameKey(placeholder.name)) ?? [];
    group.push(placeholder);
    groups.set(nameKey(placeholder.name), group);
  }
  return groups;
}

function toReference(uses: readonly Placeholder[]): Reference {
  const columns = uses
    .flatMap(({ column, format }) => [column, format?.column])
    .flatMap((name) => name?.toLowerCase() ?? []);
  return { name: uses[0]?.name ?? '', as: 'either', columns: [...new Set(columns)] };
}

/** Only the canvas can tell whether `a|date` is an input in a format or a name, so either node may be missing. */
function listReferences(markdown: string): Reference[] {
  const formatted = byNode(findPlaceholders(markdown));
  const literal = byNode(findPlaceholders(markdown, (text) => !/[."]/.test(text)));
  return [...new Map([...literal, ...formatted])].map(([key, uses]) =>
    formatted.has(key) && literal.has(key) ? toReference(uses) : { ...toReference(uses), optional: true },
  );
}

function show(value: Json | undefined): string {
  if (value === null || value === undefined) return '';
  if (Array.isArray(value)) return value.map(show).join(', ');
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function showFormatted(value: Json | undefined, use: Placeholder): string {
  if (!use.format || value === null || value === undefined) return show(value);
  if (Array.isArray(value)) return value.map((item) => showFormatted(item, use)).join(', ');
  const text = use.format.apply(value);
  if (text !== null) return text;
  const what = use.column === null ? use.name : `${use.name}.${use.column}`;
  throw new RunFailure(
    'EXECUTION',
    `The format "${use.format.name}" does not suit "${what}", which is ${JSON.stringify(value).slice(0, 60)}. Cast it in SQL, or leave the format out.`,
  );
}

/** A column that is really named `a|date` is that column, with no format. */
function asWritten(frame: Frame, use: Placeholder): Placeholder {
  const whole = frame.columns.find(({ name }) => name.toLowerCase() === use.format?.column?.toLowerCase());
  return whole ? { ...use, column: whole.name, format: null } : use;
}

function mustFindColumn(frame: Frame, { name, column }: Placeholder): string {
  const names = frame.columns.map((each) => each.name);
  if (column === null) {
    throw new RunFailure('EXECUTION', `"${name}" is a table. Name a column, as in {{ ${name}.${names[0]} }}.`);
  }
  const found = names.find((each) => each.toLowerCase() === column.toLowerCase());
  if (found !== undefined) return found;
  throw new RunFailure('EXECUTION', missingColumn(name, column, names) + (column.includes('|') ? ` ${FORMATS}` : ''));
}

async function runText(frames: Frames, run: Run): Promise<Product> {
  const markdown = run.node.code ?? '';
  const placeholders = findPlaceholders(markdown, (text) => run.parents.has(nameKey(text)));
  const texts = new Map<Placeholder, string>();
  const notices: string[] = [];

  for (const [key, uses] of byNode(placeholders)) {
    const parent = run.parents.get(key);
    if (!parent) throw new RunFailure('MISSING_INPUT', `No node is named "${uses[0]?.name}".`);
    if ('value' in parent) {
      if (uses.some((use) => use.column !== null)) {
        throw new RunFailure(
          'EXECUTION',
          `"${parent.name}" is an input and has no columns. Write {{ ${parent.name} }}.`,
        );
      }
      for (const use of uses) texts.set(use, showFormatted(parent.value, use));
      continue;
    }
    const columns = [...new Set(uses.map((use) => mustFindColumn(parent.frame, asWritten(parent.frame, use))))];
    const row: JsonObject | undefined = (await frames.rows(parent.frame, { offset: 0, limit: 1, columns }))[0];
    run.signal.throwIfAborted();
    if (!row) notices.push(`"${parent.name}" has no rows, so its values are left empty.`);
    for (const use of uses) {
      const meant = asWritten(parent.frame, use);
      texts.set(use, showFormatted(row?.[mustFindColumn(parent.frame, meant)], meant));
    }
  }

  const fillings = placeholders.map((each) => ({ start: each.start, end: each.end, text: texts.get(each) ?? '' }));
  if (fillings.reduce((sum, { text }) => sum + text.length, 0) > MAX_VALUE_CHARACTERS) {
    const message = `The values of a text may hold ${MAX_VALUE_CHARACTERS.toLocaleString('en')} characters in all. Shorten them in a SQL node first.`;
    throw new RunFailure('LIMIT_EXCEEDED', message, false);
  }
  return { output: fill(markdown, fillings), notices };
}

export function textKind({ frames }: KindServices): Kind {
  return {
    analyse: async (node) => ({
      references: listReferences(node.code ?? ''),
      volatile: false,
      ordered: true,
    }),
    rename: async (code, from, to) =>
      findPlaceholders(code, (text) => nameKey(text) === nameKey(from))
        .filter(({ name }) => nameKey(name) === nameKey(from))
        .reduceRight((text, use) => text.slice(0, use.nameStart) + writeName(to) + text.slice(use.nameEnd), code),
    run: (run) => runText(frames, run),
  };
}
