import type { DocumentNode } from 'graphql';
import type { Guest } from '../../auth/auth.js';
import { Refusal } from '../../canvas/errors.js';
import type { Services } from '../context.js';
import { mustLoadListed } from '../links/listed.js';
import { guestReader } from '../links/reader.js';
import { createLoaders } from '../loaders.js';
import { rootFieldNames } from './documents.js';
import { spellNode } from './spelling.js';
import { givesTable, inputSurface, type Surface } from './surface.js';

export const emptyLinkSurface = (canvasId: string): Surface => ({
  canvasId,
  tables: [],
  writable: [],
  inputs: [],
  forLink: true,
});

/**
 * What a guest's document can reach. The columns are those under the link's locks, since a shared result's may be
 * another tenant's values, as after a PIVOT. They take a run to know, so only the tables in question are there.
 */
export async function linkSurface(
  { db, engine }: Services,
  guest: Guest,
  document: DocumentNode,
  signal: AbortSignal,
): Promise<Surface> {
  const { canvasId } = guest.link;
  const listed = await mustLoadListed(createLoaders(db), guest);
  const named = rootFieldNames(document);
  const isNamed = (name: string): boolean => named.has(spellNode(name)) || named.has(`${spellNode(name)}_aggregate`);
  const introspects = named.has('__schema') || named.has('__type');
  const wanted = listed.filter((view) => givesTable(view) && (introspects || isNamed(view.node.name)));

  const done = new AbortController();
  const viewing = { nodeIds: wanted.map(({ node }) => node.id) };
  const [settlement] = await guestReader(engine, guest.bounds)
    .settleAll(canvasId, [viewing], AbortSignal.any([done.signal, signal]))
    .finally(() => done.abort());
  const tables = wanted.flatMap(({ node: { id, name, description } }) => {
    const { frame, error } = settlement?.results.get(id) ?? {};
    if (error && isNamed(name)) throw new Refusal('CONFLICT', `"${name}" failed with ${error.code}. ${error.message}`);
    return frame?.columns.length ? [{ id, name, description, columns: frame.columns }] : [];
  });
  const inputs = listed.filter(({ node }) => node.kind === 'INPUT').map(inputSurface);
  return { ...emptyLinkSurface(canvasId), tables, inputs };
}
