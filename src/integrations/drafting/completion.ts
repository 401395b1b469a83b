import { EventSourceParserStream } from 'eventsource-parser/stream';
import { GraphQLError } from 'graphql';
import type { Logger } from 'pino';
import type { ChatMessage } from './prompt.js';

export interface ModelSettings {
  /** The base of an OpenAI-compatible API, such as `http://localhost:8080/v1`. */
  readonly url: string;
  readonly name: string;
  readonly apiKey: string | undefined;
}

const TIME_LIMIT_MS = 5 * 60_000;
const MAX_CHARACTERS = 100_000;

interface Chunk {
  readonly error?: unknown;
  readonly choices?: readonly { delta?: { content?: unknown }; finish_reason?: string | null }[];
}

/** The endpoint's own words are never passed on, since they may quote the key. */
function unavailable(message: string): GraphQLError {
  return new GraphQLError(message, { extensions: { code: 'MODEL_UNAVAILABLE' } });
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
  if (!response.ok || !response.body) {
    await response.body?.cancel();
    throw unavailable(`The model's endpoint answered with status ${response.status}. Try again, or tell the operator.`);
  }

  let length = 0;
  const events = response.body.pipeThrough(new TextDecoderStream()).pipeThrough(new EventSourceParserStream());
  for await (const { data } of events) {
    if (data === '[DONE]') return;
    const chunk: Chunk = JSON.parse(data);
    if (chunk.error) break;
    const [choice] = chunk.choices ?? [];
    const piece = typeof choice?.delta?.content === 'string' ? choice.delta.content : '';
    length += piece.length;
    yield piece;
    if (length > MAX_CHARACTERS || choice?.finish_reason === 'length') {
      throw unavailable("The model's answer is too long, and was cut off. Ask for less.");
    }
    if (choice?.finish_reason) return;
  }
  throw unavailable('The model stopped before it had finished. Try again.');
}

/** The pieces of an answer from an OpenAI-compatible chat endpoint, as they arrive. */
export async function* complete(
  model: ModelSettings,
  messages: readonly ChatMessage[],
  signal: AbortSignal,
  log: Logger,
): AsyncGenerator<string> {
  const timeLimit = AbortSignal.timeout(TIME_LIMIT_MS);
  try {
    yield* readAnswer(model, messages, AbortSignal.any([signal, timeLimit]));
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof GraphQLError) throw error;
    if (timeLimit.aborted) throw unavailable(`The model did not finish in ${TIME_LIMIT_MS / 60_000} minutes.`);
    const { name, cause } = error as Error & { cause?: { code?: string } };
    log.warn({ reason: cause?.code ?? name }, "the model's endpoint failed");
    throw unavailable("The model's endpoint could not be reached or understood. Try again, or tell the operator.");
  }
}
