import { EventSourceParserStream } from 'eventsource-parser/stream';
import { onTestFinished, vi } from 'vitest';

/** Passes each SQL node's run in this process, shared or private, through `around`. */
function aroundQueries({ services: { frames } }, around) {
  const { runTask } = frames;
  const spy = vi.spyOn(frames, 'runTask').mockImplementation((task, input, signal) => {
    const run = () => runTask(task, input, signal);
    return task.startsWith('kinds/sql/') ? around(run, input) : run();
  });
  onTestFinished(() => spy.mockRestore());
}

/** Counts the runs that have started, and those that have not ended. */
export function spyOnQueries(server) {
  const counts = { started: 0, running: 0 };
  aroundQueries(server, (run) => {
    counts.started++;
    counts.running++;
    return run().finally(() => counts.running--);
  });
  return counts;
}

/** Makes the next run that `matches` wait, before its work, until `release` is called. */
export function holdNextQuery(server, matches = (_query) => true) {
  const gate = { started: 0 };
  const released = new Promise((release) => Object.assign(gate, { release }));
  gate.reached = new Promise((resolve) => {
    aroundQueries(server, (run, query) => {
      if (!matches(query) || gate.started++ > 0) return run();
      resolve();
      return released.then(run);
    });
  });
  onTestFinished(() => gate.release());
  return gate;
}

const ROWS = `subscription ($c: ID!, $id: ID!, $inputs: JSON, $query: RowQuery, $offset: Int, $limit: Int) {
  watchRows(canvasId: $c, nodeId: $id, inputs: $inputs, query: $query, offset: $offset, limit: $limit) {
    columns { name type } rowCount error { code message } splices { at remove insert } } }`;

const RESULTS = `subscription ($c: ID!, $ids: [ID!]!, $inputs: JSON, $limit: Int) {
  watchResults(canvasId: $c, nodeIds: $ids, inputs: $inputs) {
    nodeId dataframe { rows(limit: $limit) } output error { code } } }`;

/** Reads server-sent events as `TestUser.subscribe` reads a socket. */
export function overSse(user, query, variables) {
  const leave = new AbortController();
  async function* events() {
    const response = await user.fetch('/graphql', {
      method: 'POST',
      headers: { 'content-type': 'application/json', accept: 'text/event-stream' },
      body: JSON.stringify({ query, variables }),
      signal: leave.signal,
    });
    const stream = response.body.pipeThrough(new TextDecoderStream()).pipeThrough(new EventSourceParserStream());
    for await (const { event, data } of stream) {
      if (event !== 'next') return;
      const { data: value, errors } = JSON.parse(data);
      if (errors) throw Object.assign(new Error(errors[0].message), { code: errors[0].extensions.code });
      yield value;
    }
  }
  const source = events();
  return { next: () => source.next(), return: async () => leave.abort() };
}

export const overSocket = (user, query, variables) => user.subscribe(query, variables);

/** `apply` takes each message into what the watcher holds. */
function watcher(events, held, apply) {
  onTestFinished(() => events.return());
  return Object.assign(held, {
    close: () => events.return(),
    async next() {
      const [message] = Object.values((await events.next()).value);
      apply(message);
      return message;
    },
    async until(isThere) {
      do await held.next();
      while (!isThere(held));
    },
  });
}

export function watchRows(c, id, variables = {}, over = overSocket) {
  const held = { rows: [] };
  return watcher(over(c.user, ROWS, { c: c.id, id, ...variables }), held, ({ splices, ...rest }) => {
    for (const { at, remove, insert } of splices) held.rows.splice(at, remove, ...insert);
    Object.assign(held, rest);
  });
}

/** `tiles` holds each node's rows, its output or its error's code. */
export function watchResults(c, ids, variables = {}, over = overSocket) {
  const held = { tiles: {} };
  return watcher(over(c.user, RESULTS, { c: c.id, ids, ...variables }), held, (results) => {
    for (const { nodeId, dataframe, output, error } of results) {
      held.tiles[nodeId] = error?.code ?? dataframe?.rows ?? output;
    }
  });
}
