import { readSync } from 'node:fs';
import { StringDecoder } from 'node:string_decoder';
import { excerpt, overLimit, unreadable } from './job.js';

/** A number as the file spells it, since a JavaScript number would round it. */
export class Numeral {
  constructor(readonly text: string) {}
}

export type Value = null | boolean | string | Numeral | Value[] | Map<string, Value>;

const MAX_DEPTH = 64;
const CHUNK_BYTES = 1 << 20;
const MAX_TOKEN_LENGTH = 64 * 2 ** 20;

// Comments and the fences of Markdown count as space.
const SPACE = /(?:\s+|\/\/[^\r\n]*|```[^\r\n]*|\/\*[\s\S]*?(?:\*\/|$))*/y;
// It also matches a string that is cut short, so that the caller can read on.
const STRING = /"[^"\\\r\n]*(?:\\.[^"\\\r\n]*)*(?:"|\\?$)/y;
const WORD = /[\w.+-]+/y;
const NUMBER = /^(?:-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|NaN|-?Infinity)$/;
const LITERALS = new Map<string, Value>([
  ['true', true],
  ['false', false],
  ['null', null],
]);

/**
 * Reads JSON from a UTF-8 file a piece at a time. Beyond the standard it takes what people and Python write:
 * comments, a comma after the last item, NaN and Infinity.
 */
export class JsonParser {
  private text = '';
  private at = 0;
  private linesBefore = 0;
  private ended = false;
  private readonly decoder = new StringDecoder('utf8');

  constructor(
    private readonly file: number,
    private readonly verbatim: boolean,
  ) {}

  /** The next character that is not space, or '' at the end of the file. */
  peek(): string {
    const next = this.text[this.at];
    if (next !== undefined && next > ' ' && next <= '~' && next !== '/' && next !== '`') return next;
    this.match(SPACE);
    return this.text[this.at] ?? '';
  }

  /** Passes the character if it is next. */
  take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.at++;
    return true;
  }

  /** Calls `item` for each item of the array or object whose opening bracket has been taken. */
  items(close: ']' | '}', item: () => void): void {
    while (!this.take(close)) {
      item();
      if (!this.take(',') && this.peek() !== close) throw this.expected(`"," or "${close}"`);
    }
  }

  value(depth = 0): Value {
    if (depth > MAX_DEPTH) throw overLimit(`The JSON is nested more than ${MAX_DEPTH} deep, which is the limit.`);
    if (this.peek() === '"') return this.string();
    if (this.take('[')) {
      const list: Value[] = [];
      this.items(']', () => list.push(this.value(depth + 1)));
      return list;
    }
    if (this.take('{')) {
      const object = new Map<string, Value>();
      this.items('}', () => {
        const written = this.string();
        if (!this.take(':')) throw this.expected('":"');
        let key = written;
        for (let n = 1; object.has(key); n++) key = `${written}_${n}`;
        object.set(key, this.value(depth + 1));
      });
      return object;
    }
    const word = this.match(WORD);
    if (NUMBER.test(word)) return new Numeral(word);
    const literal = LITERALS.get(word);
    if (literal !== undefined) return literal;
    this.at -= word.length;
    throw this.expected('a value');
  }

  private string(): string {
    const token = this.peek() === '"' ? this.match(STRING) : '';
    if (token.length > 1 && token.endsWith('"') && !/[^ -[\]-~]/.test(token)) return token.slice(1, -1);
    try {
      const text = Buffer.from(JSON.parse(token.replaceAll('\t', '\\t'))).toString();
      return this.verbatim ? text : text.normalize();
    } catch {
      this.at -= token.length;
      throw this.expected('a string in double quotes, on one line and with valid escapes');
    }
  }

  private match(pattern: RegExp): string {
    for (;;) {
      pattern.lastIndex = this.at;
      const end = pattern.test(this.text) ? pattern.lastIndex : this.at;
      // A match near the end of what has been read might go on, or be the start of a comment or a fence.
      if (this.ended || end + 3 < this.text.length) {
        const token = this.text.slice(this.at, end);
        this.at = end;
        return token;
      }
      this.readMore();
    }
  }

  private readMore(): void {
    const rest = this.text.slice(this.at);
    if (rest.length > MAX_TOKEN_LENGTH) throw overLimit(`A value on line ${this.line()} is over the limit of 64 MB.`);
    const buffer = Buffer.allocUnsafe(Math.max(CHUNK_BYTES, rest.length));
    const read = readSync(this.file, buffer);
    this.linesBefore = this.line() - 1;
    this.text = rest + this.decoder.write(buffer.subarray(0, read));
    this.at = 0;
    this.ended = read === 0;
  }

  private line(): number {
    let line = this.linesBefore + 1;
    for (let at = this.text.indexOf('\n'); at >= 0 && at < this.at; at = this.text.indexOf('\n', at + 1)) line++;
    return line;
  }

  private expected(what: string): Error {
    const found = this.peek()
      ? excerpt(this.text.slice(this.at, this.at + 40).split('\n')[0] ?? '')
      : 'the end of the file';
    return unreadable(`The file is not valid JSON: line ${this.line()} should have ${what} where it has ${found}.`);
  }
}

export function toJsonText(value: Value): string {
  if (value instanceof Numeral) return value.text;
  if (Array.isArray(value)) return `[${value.map(toJsonText).join(',')}]`;
  if (!(value instanceof Map)) return JSON.stringify(value);
  return `{${Array.from(value, ([key, item]) => `${JSON.stringify(key)}:${toJsonText(item)}`).join(',')}}`;
}
