import { useEffect, useMemo, useRef, useState } from 'react';
import type {
  Api,
  JsonObject,
  Results,
  ResultsRequest,
  Rows,
  RowsRequest,
  Watch,
  WatchStatus,
} from '../client/index.js';
import { NO_RESULTS, NO_ROWS } from '../client/watch-data.js';
import { useApi } from './provider.js';

interface Shown<Answer> {
  readonly api: Api;
  readonly subject: string;
  /** The request that `state` speaks of. */
  readonly key: string;
  readonly state: Answer & WatchStatus;
}

/** What is held survives a change of the request, but not of its `subject`, whose rows would pass for another's. */
function useWatch<Request, Answer>(
  open: (api: Api, request: Request) => Watch<Request, Answer>,
  empty: Answer,
  subject: string,
  request: Request,
): Answer & WatchStatus {
  const api = useApi();
  const key = JSON.stringify(request);
  const [shown, setShown] = useState<Shown<Answer>>();
  const current = useRef<{ key: string; watch: Watch<Request, Answer> }>(undefined);

  // biome-ignore lint/correctness/useExhaustiveDependencies: these two say when the watch ends
  useEffect(
    () => () => {
      current.current?.watch.close();
      current.current = undefined;
    },
    [api, subject],
  );
  useEffect(() => {
    if (current.current) {
      current.current.key = key;
      current.current.watch.update(JSON.parse(key));
      return;
    }
    const opened = { key, watch: open(api, JSON.parse(key)) };
    opened.watch.subscribe((state) => setShown({ api, subject, key: opened.key, state }));
    current.current = opened;
  }, [open, api, subject, key]);

  return useMemo(() => {
    if (shown?.api !== api || shown.subject !== subject) return { ...empty, status: 'loading', problem: null };
    // The render that changes the request comes before the effect that sends it.
    return shown.key === key ? shown.state : { ...shown.state, status: 'loading', problem: null };
  }, [shown, empty, api, subject, key]);
}

const openRows = (api: Api, request: RowsRequest) => api.watchRows(request);
const openResults = (api: Api, request: ResultsRequest) => api.watchResults(request);

/** One live window of a node's rows. The request may be written in place: it is compared by value. */
export function useRows<Row = JsonObject>(request: RowsRequest): Rows<Row> & WatchStatus {
  const subject = JSON.stringify([request.canvasId, request.nodeId]);
  return useWatch<RowsRequest, Rows>(openRows, NO_ROWS, subject, request) as Rows<Row> & WatchStatus;
}

/** Several nodes' live results, all from one state of the data. */
export function useResults(request: ResultsRequest): Results & WatchStatus {
  return useWatch(openResults, NO_RESULTS, request.canvasId, request);
}
