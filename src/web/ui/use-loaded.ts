import { useEffect, useEffectEvent, useState } from 'react';
import { Refusal } from '../../client/index.js';

export interface Loaded<Data> {
  /** The last that arrived. It stays while the next is on its way, and when that fails. */
  readonly data: Data | undefined;
  readonly error: unknown;
  readonly loading: boolean;
  reload(): void;
}

const RETRY_AFTER_MS = 3000;

/** Loads whenever `key` changes, unless it is null. What may work later is tried again. */
export function useLoaded<Data>(key: string | null, load: (signal: AbortSignal) => Promise<Data>): Loaded<Data> {
  const [answer, setAnswer] = useState<{ key?: string; data?: Data; error?: unknown }>({});
  const [attempt, setAttempt] = useState(0);
  const reload = () => setAttempt((count) => count + 1);
  const start = useEffectEvent(load);

  // biome-ignore lint/correctness/useExhaustiveDependencies: a new attempt is a reason to load again
  useEffect(() => {
    if (key === null) return;
    const controller = new AbortController();
    let retry: ReturnType<typeof setTimeout> | undefined;
    start(controller.signal).then(
      (data) => controller.signal.aborted || setAnswer({ key, data }),
      (error) => {
        if (controller.signal.aborted) return;
        setAnswer(({ data }) => ({ key, data, error }));
        if (!(error instanceof Refusal)) retry = setTimeout(reload, RETRY_AFTER_MS);
      },
    );
    return () => {
      controller.abort();
      clearTimeout(retry);
    };
  }, [key, attempt]);

  const loading = key !== null && answer.key !== key;
  return { data: answer.data, error: answer.key === key ? answer.error : undefined, loading, reload };
}

interface Connection<Item> {
  readonly edges: readonly { readonly node: Item }[];
  readonly pageInfo: { readonly hasNextPage: boolean; readonly endCursor: string | null };
}

/** The first pages of a list. `showMore` is null at its end. */
export function usePages<Item>(
  key: string,
  loadPage: (after: string | null) => Promise<Connection<Item> | undefined>,
): Loaded<Item[]> & { showMore: (() => void) | null } {
  const [pages, setPages] = useState(1);
  const loaded = useLoaded(`${key}/${pages}`, async () => {
    const items: Item[] = [];
    let after: string | null = null;
    for (let page = 0; page < pages && (page === 0 || after); page++) {
      const connection = await loadPage(after);
      items.push(...(connection?.edges.map(({ node }) => node) ?? []));
      after = connection?.pageInfo.hasNextPage ? connection.pageInfo.endCursor : null;
    }
    return { items, hasMore: after !== null };
  });
  return { ...loaded, data: loaded.data?.items, showMore: loaded.data?.hasMore ? () => setPages(pages + 1) : null };
}
