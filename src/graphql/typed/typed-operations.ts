import { createHash } from 'node:crypto';
import type { DocumentNode } from 'graphql';
import { LRUCache } from 'lru-cache';
import { type Guest, isGuest } from '../../auth/auth.js';
import { noSuchCanvas } from '../../canvas/errors.js';
import type { Column } from '../../canvas/result.js';
import type { Services } from '../context.js';
import type { Streams } from '../guards/streams.js';
import { createLoaders } from '../loaders.js';
import type { Visit } from '../operation-context.js';
import type { Operations } from '../operations.js';
import type { NodeView } from '../views.js';
import { buildTypedSchema } from './build-schema.js';
import { CanvasOperations } from './canvas-operations.js';
import { mustIntrospectLittle, rootFieldNames } from './documents.js';
import { emptyLinkSurface, linkSurface } from './link-surface.js';
import { spellNode } from './spelling.js';
import { givesTable, type Surface, surfaceOf } from './surface.js';

interface Typed {
  readonly operations: Operations;
  readonly size: number;
}

/** A canvas at one version. */
interface Known {
  readonly version: number;
  readonly nodes: readonly NodeView[];
  readonly surface: Surface;
  readonly key: string;
}

/** In columns, each of which takes some kilobytes in a schema. */
const CACHED_SIZE = 50_000;
/** What a schema's cache of documents may take, and a node's own types, in the same unit. */
const SCHEMA_SIZE = 1000;
const TABLE_SIZE = 10;
const CACHED_NODES = 20_000;

const keyOf = (surface: Surface): string => createHash('sha256').update(JSON.stringify(surface)).digest('base64');

/** The schemas of canvases. Each is built when first wanted, and again only when its surface changes. */
export class TypedOperations {
  private readonly canvases = new LRUCache<string, Known>({
    maxSize: CACHED_NODES,
    sizeCalculation: ({ nodes }) => Math.min(nodes.length + 10, CACHED_NODES),
  });
  private readonly schemas = new LRUCache<string, Typed>({
    maxSize: CACHED_SIZE,
    sizeCalculation: ({ size }) => Math.min(size + SCHEMA_SIZE, CACHED_SIZE),
  });

  constructor(
    private readonly services: Services,
    private readonly streams: Streams,
  ) {}

  /** What runs this text on the canvas. Refuses a caller who may not view it, before the text is looked at. */
  async open(canvasId: string, text: string, visit: Visit): Promise<Operations> {
    const { auth } = this.services;
    const who = await auth.identify(visit.authorization);
    await auth.mustBeReader(who, canvasId);
    if (isGuest(who)) return this.openForGuest(who, text, visit);
    const known = await this.look(canvasId);
    const typed = this.build(known.surface, known.key);
    let document: DocumentNode;
    try {
      document = typed.operations.documents.parse(text);
    } catch {
      // The transport meets the same error, and reports it in its own way.
      return typed.operations;
    }
    mustIntrospectLittle(document, typed.size);

    const fresh = await this.settleColumns(known, document, typed.operations, visit);
    if (fresh.size === 0) return typed.operations;
    const surface = await surfaceOf(this.services.frames, canvasId, known.nodes, fresh);
    return this.build(surface, keyOf(surface)).operations;
  }

  private async openForGuest(guest: Guest, text: string, visit: Visit): Promise<Operations> {
    const empty = emptyLinkSurface(guest.link.canvasId);
    const { operations } = this.build(empty, keyOf(empty));
    let document: DocumentNode;
    try {
      document = operations.documents.parse(text);
    } catch {
      return operations;
    }
    const surface = await linkSurface(this.services, guest, document, visit.life.signal);
    const typed = this.build(surface, keyOf(surface));
    mustIntrospectLittle(document, typed.size);
    return typed.operations;
  }

  private async look(canvasId: string): Promise<Known> {
    const loaders = createLoaders(this.services.db);
    const canvas = await loaders.canvas.load(canvasId);
    if (!canvas) throw noSuchCanvas();
    const cached = this.canvases.get(canvasId);
    if (cached?.version === canvas.version) return cached;
    const nodes = await loaders.nodes.load(canvasId);
    const surface = await surfaceOf(this.services.frames, canvasId, nodes);
    const known = { version: canvas.version, nodes, surface, key: keyOf(surface) };
    this.canvases.set(canvasId, known);
    return known;
  }

  private build(surface: Surface, key: string): Typed {
    const typed = this.schemas.get(key) ?? {
      operations: new CanvasOperations(buildTypedSchema(surface), this.services, this.streams),
      size: surface.tables.reduce((sum, { columns }) => sum + TABLE_SIZE + columns.length, surface.inputs.length),
    };
    this.schemas.set(key, typed);
    return typed;
  }

  /**
   * The columns that the document's dirty nodes are about to have, so that a query may follow an edit at once. A node
   * that is only waiting for new data is dirty most of the time, and is taken to keep its columns.
   */
  private async settleColumns(
    { surface: { canvasId }, nodes }: Known,
    document: DocumentNode,
    { documents }: Operations,
    visit: Visit,
  ): Promise<Map<string, readonly Column[]>> {
    const named = rootFieldNames(document);
    const dirty = nodes.filter((view) => {
      if (view.result.freshness === 'CLEAN' || !givesTable(view)) return false;
      const field = spellNode(view.node.name);
      return named.has(field) || named.has(`${field}_aggregate`);
    });
    const unrefreshed = dirty.some(({ result }) => result.freshness === 'HARD_DIRTY' || result.refreshIds.length === 0);
    if (dirty.length === 0 || (!unrefreshed && documents.validate(document).length === 0)) return new Map();

    const done = new AbortController();
    const signal = AbortSignal.any([done.signal, visit.life.signal]);
    try {
      const viewing = { nodeIds: dirty.map(({ node }) => node.id) };
      const { results } = await this.services.engine.settle(canvasId, viewing, signal);
      return new Map([...results].flatMap(([id, { frame }]) => (frame ? [[id, frame.columns]] : [])));
    } finally {
      done.abort();
    }
  }
}
