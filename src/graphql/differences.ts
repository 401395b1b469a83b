const NOTHING = {};

/**
 * The message that takes a subscriber from one state to another. All who make the same step are given one object, and
 * so one execution and one text. It is kept for as long as both states are.
 */
export class Differences<State extends object, Message> {
  private readonly known = new WeakMap<object, WeakMap<object, Map<string, Message>>>();

  /** `variant` is whatever else the message depends on. */
  between(from: State | undefined, to: State, variant: string, make: () => Message): Message {
    let steps = this.known.get(to);
    if (!steps) {
      steps = new WeakMap();
      this.known.set(to, steps);
    }
    let messages = steps.get(from ?? NOTHING);
    if (!messages) {
      messages = new Map();
      steps.set(from ?? NOTHING, messages);
    }
    let message = messages.get(variant);
    if (message === undefined) {
      message = make();
      messages.set(variant, message);
    }
    return message;
  }
}
