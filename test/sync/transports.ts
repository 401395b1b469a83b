import { createParser } from 'eventsource-parser';

const PUSH = `mutation ($canvasId: ID!, $clientGroupID: ID!, $mutations: [JSON!]!, $schemaVersion: String) {
  answer: push(canvasId: $canvasId, clientGroupID: $clientGroupID, mutations: $mutations, schemaVersion: $schemaVersion) { version }
}`;
const PULL = `query ($canvasId: ID!, $clientGroupID: ID!, $cookie: JSON, $schemaVersion: String) {
  answer: pull(canvasId: $canvasId, clientGroupID: $clientGroupID, cookie: $cookie, schemaVersion: $schemaVersion) {
    cookie lastMutationIDChanges patch
  }
}`;
export const POKE = 'subscription ($canvasId: ID!) { poke(canvasId: $canvasId) { version } }';
export const CHANGES = `subscription ($canvasId: ID!, $clientGroupID: ID, $cookie: JSON) {
  changes(canvasId: $canvasId, clientGroupID: $clientGroupID, cookie: $cookie) { cookie lastMutationIDChanges patch }
}`;

const JSON_BODY = { 'content-type': 'application/json' };

/** The `data` of each server-sent event. */
async function* serverEvents(request: Promise<Response>) {
  const response = await request;
  if (!response.ok) throw Object.assign(new Error(await response.text()), { status: response.status });
  const events = [];
  const parser = createParser({ onEvent: ({ data }) => data && events.push(data) });
  for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
    parser.feed(text);
    yield* events.splice(0);
  }
}

/** As `user.subscribe`, over server-sent events. */
export async function* subscribeOverSse(user, query, variables) {
  const headers = { ...JSON_BODY, accept: 'text/event-stream' };
  const body = JSON.stringify({ query, variables });
  const events = serverEvents(user.fetch('/graphql', { method: 'POST', headers, body }));
  for await (const event of events) {
    const { data, errors } = JSON.parse(event);
    if (errors && !(await events.next()).done) throw new Error('The stream went on after an error.');
    if (errors) throw Object.assign(new Error(errors[0].message), { code: errors[0].extensions?.code });
    yield data;
  }
}

// `send` gives Replicache's response body, which may be one of its two protocol errors, and throws any other refusal.

export const http = {
  name: 'the HTTP routes',
  async send(user, canvasId, kind, request) {
    const body = JSON.stringify({ [`${kind}Version`]: 1, schemaVersion: '', ...request });
    const response = await user.fetch(`/canvases/${canvasId}/${kind}`, { method: 'POST', headers: JSON_BODY, body });
    const answer = await response.json();
    if (response.status === 200) return answer;
    throw Object.assign(new Error(answer.error.message), { code: answer.error.code, status: response.status });
  },
  pokes: (user, canvasId) => serverEvents(user.fetch(`/canvases/${canvasId}/poke`)),
  options: (user, canvasId) => ({
    pushURL: `${user.url}/canvases/${canvasId}/push`,
    pullURL: `${user.url}/canvases/${canvasId}/pull`,
    auth: `Bearer ${user.token}`,
  }),
};

export const graphql = {
  name: 'GraphQL',
  async send(user, canvasId, kind, request) {
    try {
      const { answer } = await user.gql(kind === 'push' ? PUSH : PULL, { canvasId, ...request });
      return kind === 'push' ? {} : answer;
    } catch (error) {
      if (error.code === 'ClientStateNotFound') return { error: error.code };
      if (error.code === 'VersionNotSupported') return { error: error.code, versionType: 'schema' };
      throw error;
    }
  },
  pokes: (user, canvasId) => user.subscribe(POKE, { canvasId }),
  options: (user, canvasId) => callbacks((kind, request) => graphql.send(user, canvasId, kind, request)),
};

/** Replicache's `pusher` and `puller`, from a function like `send`. */
export function callbacks(send) {
  const httpRequestInfo = { httpStatusCode: 200, errorMessage: '' };
  return {
    async pusher(request) {
      const response = await send('push', request);
      return response.error ? { response, httpRequestInfo } : { httpRequestInfo };
    },
    puller: async (request) => ({ response: await send('pull', request), httpRequestInfo }),
  };
}
