import { EventSourceParserStream } from 'eventsource-parser/stream';
import { GraphQLError } from 'graphql';
import type { Logger } from 'pino';
import { dropThoughts } from './drop-thoughts.js';
import type { ChatMessage } from './prompt.js';

export interface ModelSettings {
  /** The base of an OpenAI-compatible API, such as `http://localhost:8080/v1`. */
  readonly url: string;
  readonly name: string;
  readonly apiKey: string | undefined;
}

const TIME_LIMIT_MS = 5 * 60_000;
const MAX_CHARACTERS = 100_000;

/** The endings of a whole answer, as servers spell them. Any other means that something is missing. */
const FINISHED = /^(stop|eos|eos_token|end_turn|stop_sequence|complete)$/i;
const TOO_LONG = "The model's answer is too long, and was cut off. Ask for less.";
const DECLINED =
  "The model or its content filter declined to finish. Reword the request, or leave out a parent's data.";
const UNFINISHED = 'The model stopped before it had finished. Try again.';

interface Said {
  readonly content?: unknown;
  readonly refusal?: unknown;
}

interface Chunk {
  readonly error?: unknown;
  readonly choices?: readonly { delta?: Said; message?: Said; finish_reason?: string | null }[];
}

/** The endpoint's own words are never passed on or logged, since they may quote the key. `reason` is for the log. */
class Unavailable extends Error {
  constructor(
    message: string,
    readonly reason: string,
  ) {
    super(message);
  }
}

function refusedWith({ status, headers }: Response): Unavailable {
  const seconds = /^\d{1,6}$/.exec(headers.get('retry-after') ?? '')?.[0];
  const advice =
    status === 429
      ? `Its rate limit or quota is used up. Try again ${seconds ? `in ${seconds} s` : 'later'}`
      : 'Try again';
  return new Unavailable(
    `The model's endpoint answered with status ${status}. ${advice}, or tell the operator.`,
    `status ${status}`,
  );
}

function cutShort(ending: string): Unavailable {
  if (/length|max_tokens/i.test(ending)) return new Unavailable(TOO_LONG, 'length');
  if (/filter|safety|refusal|recitation|guardrail/i.test(ending)) return new Unavailable(DECLINED, 'content_filter');
  return new Unavailable(UNFINISHED, /tool|function/.test(ending) ? 'tool_calls' : 'an unknown ending');
}

/** Content is text, or a list of parts of which only the text ones are the answer. */
function textOf(content: unknown): string {
  if (typeof content === 'string') return content;
  if (Array.isArray(content)) return content.map(textOf).join('');
  const { type = 'text', text } = (content ?? {}) as { type?: string; text?: unknown };
  if (type === 'refusal') throw new Unavailable(DECLINED, 'refusal');
  return typeof text === 'string' && /^(output_)?text$/.test(type) ? text : '';
}

/** The data of each event. A server that does not stream sends its whole answer as one. */
async function* readEvents(response: Response): AsyncGenerator<string> {
  if (response.headers.get('content-type')?.startsWith('application/json')) {
    const body = await response.text();
    return yield* [body, '[DONE]'];
  }
  const events = response.body?.pipeThrough(new TextDecoderStream()).pipeThrough(new EventSourceParserStream());
  for await (const { data } of events ?? []) if (data) yield data;
}

async function* readAnswer(
  model: ModelSettings,
  messages: readonly ChatMessage[],
  signal: AbortSignal,
): AsyncGenerator<string> {
  const url = new URL(model.url);
  url.pathname = `${url.pathname.replace(/\/+$/, '')}/chat/completions`;
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...(model.apiKey && { authorization: `Bearer ${model.apiKey}` }) },
    body: JSON.stringify({ model: model.name, messages, stream: true }),
    redirect: 'error',
    signal,
  });
  if (!response.ok) {
    await response.body?.cancel();
    throw refusedWith(response);
  }

  let length = 0;
  for await (const data of readEvents(response)) {
    if (data === '[DONE]') return;
    const chunk: Chunk = JSON.parse(data);
    if (chunk.error) throw new Unavailable(UNFINISHED, 'an error in the stream');
    const [{ delta, message, finish_reason: ending } = {}] = chunk.choices ?? [];
    const said = delta ?? message;
    if (said?.refusal) throw new Unavailable(DECLINED, 'refusal');
    const piece = textOf(said?.content);
    length += piece.length;
    if (length > MAX_CHARACTERS) throw new Unavailable(TOO_LONG, 'length');
    if (ending && !FINISHED.test(ending)) throw cutShort(ending);
    yield piece;
    if (ending) return;
  }
  throw new Unavailable(UNFINISHED, 'the stream ended early');
}

function explain(error: unknown, timedOut: boolean): Unavailable {
  if (error instanceof Unavailable) return error;
  if (timedOut) return new Unavailable(`The model did not finish in ${TIME_LIMIT_MS / 60_000} minutes.`, 'timeout');
  const { name, cause } = error as Error & { cause?: { code?: string } };
  const message = "The model's endpoint could not be reached or understood. Try again, or tell the operator.";
  return new Unavailable(message, cause?.code ?? name);
}

/** The pieces of an answer from an OpenAI-compatible chat endpoint, as they arrive. */
export async function* complete(
  model: ModelSettings,
  messages: readonly ChatMessage[],
  signal: AbortSignal,
  log: Logger,
): AsyncGenerator<string> {
  const timeLimit = AbortSignal.timeout(TIME_LIMIT_MS);
  const spoilt = (): Error =>
    new Unavailable(
      "The model's thoughts came as part of its code. The operator can turn on its server's reasoning parser.",
      'thoughts with no opening tag',
    );
  try {
    let empty = true;
    for await (const piece of dropThoughts(readAnswer(model, messages, AbortSignal.any([signal, timeLimit])), spoilt)) {
      empty &&= piece.trim() === '';
      yield piece;
    }
    if (empty) throw new Unavailable('The model gave no code. Try again.', 'an empty answer');
  } catch (error) {
    signal.throwIfAborted();
    const { message, reason } = explain(error, timeLimit.aborted);
    log.warn({ reason }, "the model's endpoint failed");
    throw new GraphQLError(message, { extensions: { code: 'MODEL_UNAVAILABLE' } });
  }
}
