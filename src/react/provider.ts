import { createContext, createElement, type ReactNode, useContext, useEffect, useMemo, useRef } from 'react';
import { type Api, type ApiOptions, createApi } from '../client/index.js';

export interface Connection {
  readonly options: ApiOptions;
  readonly api: Api;
}

const ConnectionContext = createContext<Connection | null>(null);

/** A new `url`, or a new `token` given as text, is a new reader: the hooks below forget what they held. */
export function MillpondProvider({ url, token, children }: ApiOptions & { readonly children?: ReactNode }): ReactNode {
  // A function written in place is a new one at every render, and must not count as a new reader.
  const latest = useRef(token);
  useEffect(() => {
    latest.current = token;
  });
  const text = typeof token === 'string' ? token : null;
  const connection = useMemo((): Connection => {
    const ask = () => (typeof latest.current === 'string' ? latest.current : latest.current());
    const options = { url, token: text ?? ask };
    return { options, api: createApi(options) };
  }, [url, text]);
  useEffect(() => () => connection.api.close(), [connection]);
  return createElement(ConnectionContext.Provider, { value: connection }, children);
}

export function useConnection(): Connection {
  const connection = useContext(ConnectionContext);
  if (!connection) throw new Error("Millpond's hooks need a <MillpondProvider> above them.");
  return connection;
}

/** For what has no hook, such as writing rows. */
export function useApi(): Api {
  return useConnection().api;
}
