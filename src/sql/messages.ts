const EXCERPT_WIDTH = 100;
const MAX_MESSAGE_LENGTH = 4000;

/** A message with the line of code that it is about, laid out as DuckDB lays out its own. */
export function pointAt(message: string, code: string, at: number | undefined): string {
  if (at === undefined) return shorten(message);
  const lines = code.slice(0, at).split(/\r\n|\r|\n/);
  const whole = lines.at(-1) ?? '';
  const before = whole.length > EXCERPT_WIDTH / 2 ? `...${whole.slice(-EXCERPT_WIDTH / 2)}` : whole;
  const after = code.slice(at, at + EXCERPT_WIDTH - before.length).split(/[\r\n]/)[0];
  const lead = `LINE ${lines.length}: ${before.replaceAll('\t', ' ')}`;
  return `${shorten(message)}\n\n${lead}${after}\n${' '.repeat([...lead].length)}^`;
}

const countLines = (text: string): number => text.split(/\r\n|\r|\n/).length;

/** Makes DuckDB's message about the node's query alone, which starts on the second line of its statement. */
export function relocate(message: string, query: string): string {
  const match = /\n\nLINE (\d+): ([^\n]*)\n( *)\^\s*$/.exec(message);
  if (!match) return shorten(message);
  const [, wrapped = '', excerpt, indent = ''] = match;
  const line = Number(wrapped) - 1;
  const cause = shorten(message.slice(0, match.index));
  if (line < 1 || line > countLines(query)) return cause;
  return `${cause}\n\nLINE ${line}: ${excerpt}\n${indent.slice(wrapped.length - String(line).length)}^`;
}

/** A message can quote a value of any length. */
function shorten(message: string): string {
  return message.length > MAX_MESSAGE_LENGTH ? `${message.slice(0, MAX_MESSAGE_LENGTH)}...` : message;
}

/** DuckDB met a value or a name that does not fit, which says nothing against the connection or the machine. */
export function isMisfit({ message }: Error): boolean {
  return /^(Conversion|Invalid Input|Out of Range|Binder) Error/.test(message);
}
