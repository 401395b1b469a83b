// Values are escaped with character references, which unlike backslashes also work inside a block of HTML.

export interface Filling {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

const NAMED: Readonly<Record<string, string>> = { '<': '&lt;', '>': '&gt;', '&': '&amp;' };

const MARKUP = new RegExp(
  [
    /[<>*`~|\\[\]\p{Cc}]/u,
    /&(?! )/u,
    /(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/u,
    /#(?![\p{L}\p{N}])/u,
    // What would open a block if the value began a line, or break the line if it ended one.
    /^[-+](?!\d)|^[=:\s]|\s$|(?<=^\d{1,9})[.)](?=\s|$)/u,
    // What would turn into a link by itself.
    /:(?=\/\/)|(?<=www)\.|(?<=\S)@/u,
  ]
    .map((part) => part.source)
    .join('|'),
  'giu',
);
const ALL_BUT_WORDS = /[^\p{L}\p{N}.-]/gu;
const INSIDE_TAG_OR_LINK = /(?:<[a-z][^<>]*|\]\([^()]*|\]:[^\n]*)$/i;
const LOOK_BACK = 500;

const CODE =
  /^(?<indent> {0,3})(?<fence>`{3,}(?!`)|~{3,}(?!~))[^`\n]*\n(?<block>[\s\S]*?)(?:^ {0,3}\k<fence>[`~]*[ \t]*$|(?![\s\S]))|(?<![`\\])(?<ticks>`{1,9})(?!`)(?<span>[^\n]{1,1000}?)(?<!`)\k<ticks>(?!`)/dgm;

function reference(character: string): string {
  return NAMED[character] ?? `&#${character.codePointAt(0)};`;
}

function escapeValue(markdown: string, { start, end, text }: Filling): string {
  const before = markdown.slice(Math.max(0, start - LOOK_BACK), start);
  if (/(?:<\/?|[&\]])$/.test(before)) return text.replace(/[^\d]/gu, reference);
  const wouldMakeImage = text.endsWith('!') && markdown[end] === '[';
  return text.replace(wouldMakeImage || INSIDE_TAG_OR_LINK.test(before) ? ALL_BUT_WORDS : MARKUP, reference);
}

function splice(markdown: string, fillings: readonly Filling[], from = 0, to = markdown.length): string {
  let result = '';
  let position = from;
  for (const { start, end, text } of fillings) {
    result += markdown.slice(position, start) + text;
    position = end;
  }
  return result + markdown.slice(position, to);
}

/** The Markdown with each filling in its place, showing as the text that it is. */
export function fill(markdown: string, fillings: readonly Filling[]): string {
  const escaped = new Map(fillings.map((each) => [each, { ...each, text: escapeValue(markdown, each) }]));

  // Markdown's code has no escapes, so code that holds a value in need of them is written as HTML instead.
  const asHtml: Filling[] = [];
  let next = 0;
  for (const code of markdown.matchAll(CODE)) {
    const [from, to] = code.indices?.groups?.block ?? code.indices?.groups?.span ?? [0, 0];
    const inside: Filling[] = [];
    for (let each = fillings[next]; each && each.end <= to; each = fillings[++next]) {
      if (each.start >= from) inside.push(each);
    }
    if (inside.every((each) => escaped.get(each)?.text === each.text)) continue;
    for (const each of inside) escaped.delete(each);
    const html = `<code>${splice(markdown, inside, from, to).replace(MARKUP, reference)}</code>`;
    const text = code.groups?.fence ? `${code.groups.indent}<pre>${html}</pre>` : html;
    asHtml.push({ start: code.index, end: code.index + code[0].length, text });
  }
  return splice(
    markdown,
    [...escaped.values(), ...asHtml].sort((a, b) => a.start - b.start),
  );
}
