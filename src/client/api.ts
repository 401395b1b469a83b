import type { TypedDocumentNode } from '@graphql-typed-document-node/core';
import { type FormattedExecutionResult, print } from 'graphql';
import { errorOfGraphQL } from './failures.js';
import { type ApiOptions, postJson, resolveRoute, send } from './http.js';
import { type Observer, Socket } from './socket.js';

export type DownloadFormat = 'csv' | 'xlsx' | 'parquet' | 'json';

/** The server's API. A call that is wrong rejects with a Refusal; one that may work later, with another error. */
export interface Api {
  request<Data, Variables>(
    operation: TypedDocumentNode<Data, Variables>,
    variables: NoInfer<Variables>,
    options?: { readonly signal?: AbortSignal },
  ): Promise<Data>;
  /** Returns the function that ends the subscription. `variables` may be a function, asked at every reconnection. */
  subscribe<Data, Variables extends object>(
    operation: TypedDocumentNode<Data, Variables>,
    variables: NoInfer<Variables> | (() => Promise<NoInfer<Variables>>),
    observer: Observer<Data>,
  ): () => void;
  /** Resolves with the `fileId` for a FILE node. */
  upload(canvasId: string, name: string, content: Blob | string): Promise<string>;
  download(canvasId: string, nodeId: string, format: DownloadFormat): Promise<Response>;
  /** Ends every subscription. */
  close(): void;
}

export function createApi(options: ApiOptions): Api {
  const socket = new Socket(options);
  return {
    async request<Data, Variables>(
      operation: TypedDocumentNode<Data, Variables>,
      variables: Variables,
      { signal }: { signal?: AbortSignal } = {},
    ) {
      const body = { query: print(operation), variables };
      const endpoint = resolveRoute(options, 'graphql');
      const { data, errors } = await postJson<FormattedExecutionResult<Data>>(options, endpoint, body, signal);
      if (errors?.length) throw errorOfGraphQL(errors);
      return data as Data;
    },

    subscribe: (operation, variables, observer) =>
      socket.subscribe(
        print(operation),
        async () => (typeof variables === 'function' ? variables() : variables),
        observer,
      ),

    async upload(canvasId, name, content) {
      const url = resolveRoute(options, 'canvases', canvasId, 'files');
      url.searchParams.set('name', name);
      const response = await send(options, url, { method: 'POST', body: content });
      return (await response.json()).id;
    },

    download: (canvasId, nodeId, format) =>
      send(options, resolveRoute(options, 'canvases', canvasId, 'nodes', nodeId, `data.${format}`)),

    close: () => socket.close(),
  };
}
