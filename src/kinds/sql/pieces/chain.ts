// Follows a query down through its views to the large table that it stands on.
import { createHash } from 'node:crypto';
import type { NamedFrame } from '../../../frames/frames.js';
import type { Input } from '../../../sql/constants.js';
import { sideTable } from '../../../sql/pieces/inline-views.js';
import { parameterName } from '../../../sql/pieces/print.js';
import { baseOf, type Draft } from '../views.js';

/** A node's query or a view's, with all that it reads. */
export interface Link {
  readonly text: string;
  readonly inputs: readonly Input[];
  readonly tables: readonly NamedFrame[];
}

export interface Chain {
  readonly canvasId: string;
  /** The query, then the view that it reads, and so on. Each has its large table first. */
  readonly links: readonly Link[];
  /** The large table of the last link. */
  readonly rows: NamedFrame;
  /** The other tables and all the inputs, under the names that the rewritten queries have for them. */
  readonly sides: readonly NamedFrame[];
  readonly inputs: readonly (Input & { readonly label: string })[];
  /** A hash of the queries and the headers: it stays the same when rows or values change. */
  readonly definition: string;
  /** Set if the first link is to count the rows of this view, which is the second. Its text is then still empty. */
  readonly counted?: Draft;
}

export const digestOf = (facts: unknown): string =>
  createHash('sha256').update(JSON.stringify(facts)).digest('base64url');

/** The last of `given` has a table. */
function follow(canvasId: string, given: readonly Link[]): Chain {
  const links = [...given];
  const large = given.at(-1)?.tables[0] as NamedFrame;
  for (let view = large.view; view; view = view.tables[0].view) links.push(view);
  const facts = links.map(({ text, tables }) => [text, tables.map(({ name, columns }) => [name, columns])]);
  return {
    canvasId,
    links,
    rows: baseOf(large),
    sides: links.flatMap((link, level) =>
      link.tables.map((table, index) => ({ ...table, name: sideTable(level, index) })).slice(1),
    ),
    inputs: links.flatMap((link, level) =>
      link.inputs.map(({ name, value }, index) => ({ name: parameterName(level, index), label: name, value })),
    ),
    definition: digestOf([canvasId, facts]),
  };
}

/** Null if the query reads no table. */
export function getChain(canvasId: string, query: Link): Chain | null {
  const tables = query.tables.toSorted((one, other) => baseOf(other).rowCount - baseOf(one).rowCount);
  return tables.length > 0 ? follow(canvasId, [{ ...query, tables }]) : null;
}

/** The chain of a count of the view's rows. */
export function getCountingChain(canvasId: string, view: Link): Chain {
  return follow(canvasId, [{ text: '', inputs: [], tables: [] }, view]);
}
