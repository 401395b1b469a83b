const TAGS = ['think', 'thinking', 'thought', 'reasoning'];
const OPENING = new RegExp(`^\\s*<(${TAGS.join('|')})>`, 'i');
const STRAY_CLOSING = new RegExp(`(?:^|\\n)</(?:${TAGS.join('|')})>`, 'i');
const LONGEST_TAG = Math.max(...TAGS.map((tag) => `\n</${tag}>`.length));

const mayOpen = (text: string): boolean => TAGS.some((tag) => `<${tag}>`.startsWith(text.trimStart().toLowerCase()));

/**
 * Reasoning models think aloud between tags before they answer. This drops what stands between such tags at the start.
 * Some servers put the opening tag in the prompt, so that thoughts are known only once sent: then it throws `spoilt()`.
 */
export async function* dropThoughts(pieces: AsyncIterable<string>, spoilt: () => Error): AsyncGenerator<string> {
  let held = '';
  let thought = false;
  /** The end of what has been passed on. */
  let sent: string | undefined;
  for await (const piece of pieces) {
    held += piece;
    while (sent === undefined) {
      const tag = OPENING.exec(held)?.[1];
      const closing = (tag ? new RegExp(`</${tag}>`, 'i') : STRAY_CLOSING).exec(held);
      if (closing) {
        held = held.slice(closing.index + closing[0].length);
        thought = true;
      } else if (tag || mayOpen(held)) break;
      else {
        if (thought) held = held.trimStart();
        sent = '';
      }
    }
    if (sent === undefined) continue;
    if (STRAY_CLOSING.test(sent + held)) throw spoilt();
    sent = `.${(sent + held).slice(-LONGEST_TAG)}`;
    yield held;
    held = '';
  }
  if (!OPENING.test(held) && held.trim()) yield held;
}
