import type { Reference } from '../../canvas/analysis.js';
import type { Json, JsonObject } from '../../canvas/json.js';
import { nameKey } from '../../canvas/node.js';
import { type Frame, type Frames, RunFailure } from '../../frames/frames.js';
import type { Kind, KindServices, Product, Run } from '../kind.js';
import { missingColumn } from '../missing-column.js';
import { fill } from './fill.js';
import { findPlaceholders, type Placeholder, writeName } from './placeholders.js';

const MAX_VALUE_CHARACTERS = 1_000_000;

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
  const columns = uses.flatMap(({ column }) => column?.toLowerCase() ?? []);
  return { name: uses[0]?.name ?? '', as: 'either', columns: [...new Set(columns)] };
}

function show(value: Json | undefined): string {
  if (value === null || value === undefined) return '';
  if (Array.isArray(value)) return value.map(show).join(', ');
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function mustFindColumn(frame: Frame, { name, column }: Placeholder): string {
  const names = frame.columns.map((each) => each.name);
  if (column === null) {
    throw new RunFailure('EXECUTION', `"${name}" is a table. Name a column, as in {{ ${name}.${names[0]} }}.`);
  }
  const found = names.find((each) => each.toLowerCase() === column.toLowerCase());
  if (found === undefined) throw new RunFailure('EXECUTION', missingColumn(name, column, names));
  return found;
}

async function runText(frames: Frames, run: Run): Promise<Product> {
  const markdown = run.node.code ?? '';
  const placeholders = findPlaceholders(markdown);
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
      for (const use of uses) texts.set(use, show(parent.value));
      continue;
    }
    const columns = [...new Set(uses.map((use) => mustFindColumn(parent.frame, use)))];
    const row: JsonObject | undefined = (await frames.rows(parent.frame, { offset: 0, limit: 1, columns }))[0];
    run.signal.throwIfAborted();
    if (!row) notices.push(`"${parent.name}" has no rows, so its values are left empty.`);
    for (const use of uses) texts.set(use, show(row?.[mustFindColumn(parent.frame, use)]));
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
      references: [...byNode(findPlaceholders(node.code ?? '')).values()].map(toReference),
      volatile: false,
      ordered: true,
    }),
    rename: async (code, from, to) =>
      findPlaceholders(code)
        .filter(({ name }) => nameKey(name) === nameKey(from))
        .reduceRight((text, use) => text.slice(0, use.nameStart) + writeName(to) + text.slice(use.nameEnd), code),
    run: (run) => runText(frames, run),
  };
}
