import type { TypedDocumentNode } from '@graphql-typed-document-node/core';
import { type FormattedExecutionResult, print } from 'graphql';
import type { JsonObject } from '../canvas/json.js';
import { errorOfGraphQL } from './failures.js';
import { WriteRows, type WriteRowsMutation, type WriteRowsMutationVariables } from './generated/operations.js';
import { type ApiOptions, postJson, resolveRoute, send } from './http.js';
import { type Observer, Socket } from './socket.js';
import type { Watch } from './watch.js';
import {
  type Results,
  type ResultsRequest,
  type Rows,
  type RowsRequest,
  watchResults,
  watchRows,
} from './watch-data.js';

export type DownloadFormat = 'csv' | 'xlsx' | 'parquet' | 'json' | 'arrow';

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
  /** One live window of a node's rows. */
  watchRows<Row = JsonObject>(request: RowsRequest): Watch<RowsRequest, Rows<Row>>;
  /** Several nodes' live results, all from one state of the data. */
  watchResults(request: ResultsRequest): Watch<ResultsRequest, Results>;
  /** Resolves when the rows are durable. With an `idempotencyKey`, a write that rejected is safe to send again. */
  writeRows(write: WriteRowsMutationVariables): Promise<WriteRowsMutation['writeRows']>;
  /** The same for a file, whose `type` says whether it is JSON, JSON Lines, CSV or Parquet. */
  writeFile(canvasId: string, nodeId: string, content: Blob): Promise<WriteRowsMutation['writeRows']>;
  /** Resolves with the `fileId` for a FILE node. */
  upload(canvasId: string, name: string, content: Blob | string): Promise<string>;
  download(
    canvasId: string,
    nodeId: string,
    format: DownloadFormat,
    options?: Pick<RowsRequest, 'inputs' | 'query'>,
  ): Promise<Response>;
  /** Ends every subscription. */
  close(): void;
}

export function createApi(options: ApiOptions): Api {
  const socket = new Socket(options);
  const api: Api = {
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

    watchRows: (request) => watchRows(socket, request),
    watchResults: (request) => watchResults(socket, request),
    writeRows: async (write) => (await api.request(WriteRows, write)).writeRows,

    async writeFile(canvasId, nodeId, body) {
      const url = resolveRoute(options, 'canvases', canvasId, 'nodes', nodeId, 'rows');
      return (await send(options, url, { method: 'POST', body })).json();
    },

    async upload(canvasId, name, content) {
      const url = resolveRoute(options, 'canvases', canvasId, 'files');
      url.searchParams.set('name', name);
      const response = await send(options, url, { method: 'POST', body: content });
      return (await response.json()).id;
    },

    download(canvasId, nodeId, format, { inputs, query } = {}) {
      const url = resolveRoute(options, 'canvases', canvasId, 'nodes', nodeId, `data.${format}`);
      if (inputs) url.searchParams.set('inputs', JSON.stringify(inputs));
      if (query) url.searchParams.set('query', JSON.stringify(query));
      return send(options, url);
    },

    close: () => socket.close(),
  };
  return api;
}
