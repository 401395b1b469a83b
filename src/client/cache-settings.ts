// Normalising caches take objects of one type and id for one thing, but a canvas's copy has the same node ids.

type Entity = { readonly [field: string]: unknown };

/** The types whose id is unique on a server. Any other is kept inside its parent, which is always safe. */
const UNIQUE = new Set(['ApiKey', 'Canvas', 'DataSource', 'Dataframe', 'Link', 'Refresh', 'Revision', 'Webhook']);

function getKey(type: unknown, { id, canvasId }: Entity): string | null {
  if (typeof id !== 'string') return null;
  if (type === 'CanvasNode') return typeof canvasId === 'string' ? JSON.stringify([canvasId, id]) : null;
  return UNIQUE.has(String(type)) ? id : null;
}

/** For Apollo's `new InMemoryCache(…)`. */
export const apolloCacheSettings = {
  dataIdFromObject(entity: Entity): string | undefined {
    const key = getKey(entity.__typename, entity);
    return key === null ? undefined : `${entity.__typename}:${key}`;
  },
};

/** For the `cacheExchange(…)` of urql's Graphcache. */
export const graphcacheSettings = {
  keys: new Proxy<Record<string, (entity: Entity) => string | null>>(
    {},
    { get: (_, type) => (entity: Entity) => getKey(type, entity) },
  ),
};
