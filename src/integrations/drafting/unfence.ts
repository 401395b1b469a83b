const MAY_OPEN = /^\s*(?:`{0,2}|`{3}[^\n]*)$/;
const OPENING = /^\s*`{3,}([^\n]*)\n/;
const CLOSING = /\n`{3,}[ \t\r]*(?:\n|$)/;
/** The end of what has arrived, if a closing fence may yet be made of it. */
const MAY_CLOSE = /\n(?:`+\s*)?$/;

/**
 * Models wrap code in a Markdown fence even when told not to. This drops one that opens the answer, and whatever
 * follows its end. Markdown can hold fences of its own, so there only one at the very end closes it.
 */
export async function* unfence(pieces: AsyncIterable<string>, isMarkdown: boolean): AsyncGenerator<string> {
  let held = '';
  let fenced: boolean | undefined;
  for await (const piece of pieces) {
    held += piece;
    if (fenced === undefined) {
      if (MAY_OPEN.test(held)) continue;
      const language = OPENING.exec(held)?.[1]?.trim();
      fenced = language !== undefined && (!isMarkdown || ['', 'md', 'markdown'].includes(language));
      if (fenced) held = held.replace(OPENING, '');
    }
    const closing = fenced && !isMarkdown ? held.search(CLOSING) : -1;
    const undecided = fenced ? held.search(MAY_CLOSE) : -1;
    const end = [closing, undecided, held.length].find((offset) => offset >= 0);
    const ready = held.slice(0, end);
    if (ready) yield ready;
    if (closing >= 0) return;
    held = held.slice(end);
  }
  if (!fenced && held) yield held;
}
