// Keeps the answer to a question whose terms may change, such as a table under a slider.
import type { Observer } from './socket.js';

export interface WatchStatus {
  /**
   * Only `live` says that the state is current. Under `loading` it is empty, or answers an earlier request. `offline`
   * ends by itself; `refused` only with a new request.
   */
  readonly status: 'loading' | 'live' | 'offline' | 'refused';
  /** Why it is `offline` or `refused`, where that is known. */
  readonly problem: Error | null;
}

export interface Watch<Request, Answer> {
  /** An immutable snapshot. A part that did not change keeps its identity. */
  readonly state: Answer & WatchStatus;
  /** Calls the listener after every change of `state`. Returns the function that stops it. */
  subscribe(listener: (state: Answer & WatchStatus) => void): () => void;
  /** Asks for something else, at any rate. What is held stays, as `loading`, until the new answer comes. */
  update(request: Request): void;
  close(): void;
}

export interface Protocol<Request, Message, Answer> {
  readonly empty: Answer;
  open(request: Request, observer: Observer<Message>): () => void;
  /** The first message of each connection is applied to `empty`. */
  apply(answer: Answer, message: Message): Answer;
}

interface Attempt {
  readonly key: string;
  answered: boolean;
  stop(): void;
}

export function watch<Request, Message, Answer>(
  { empty, open, apply }: Protocol<Request, Message, Answer>,
  first: Request,
): Watch<Request, Answer> {
  const listeners = new Set<(state: Answer & WatchStatus) => void>();
  let state: Answer & WatchStatus = { ...empty, status: 'loading', problem: null };
  let latest: Attempt | undefined;
  /** An outdated request that is left to answer, or a hand that moves faster than the server would see nothing. */
  let lingering: Attempt | undefined;
  let closed = false;

  function show(answer: Answer, status: WatchStatus['status'], cause?: unknown): void {
    state = { ...answer, status, problem: cause instanceof Error ? cause : null };
    for (const listener of listeners) listener(state);
  }

  function dropLingering(): void {
    lingering?.stop();
    lingering = undefined;
  }

  function begin(request: Request, key: string): Attempt {
    let answer = empty;
    const attempt: Attempt = {
      key,
      answered: false,
      stop: open(request, {
        onData(message) {
          answer = apply(answer, message);
          attempt.answered = true;
          dropLingering();
          show(answer, attempt === latest ? 'live' : 'loading');
        },
        onInterrupt(cause) {
          answer = empty;
          if (attempt === latest) show(state, 'offline', cause);
          else dropLingering();
        },
        onRefusal(refusal) {
          attempt.answered = true;
          dropLingering();
          if (attempt === latest) show(empty, 'refused', refusal);
        },
      }),
    };
    return attempt;
  }

  function update(request: Request): void {
    const key = JSON.stringify(request);
    if (closed || key === latest?.key) return;
    if (latest && !latest.answered && !lingering) lingering = latest;
    else latest?.stop();
    latest = begin(request, key);
    if (state.status !== 'loading') show(state, 'loading');
  }

  update(first);
  return {
    get state() {
      return state;
    },
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    update,
    close() {
      closed = true;
      dropLingering();
      latest?.stop();
    },
  };
}
