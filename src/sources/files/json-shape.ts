import { quoteName } from '../../frames/quote.js';
import { Numeral, type Value } from './json-parser.js';

/** An object with more keys than this is a dictionary, not a record. */
const MAX_FIELDS = 256;

const significant = (text: string): string => text.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');

/** What all the values at one place in the JSON have in common. */
export class Shape {
  readonly kinds = new Set<'boolean' | 'number' | 'string' | 'list' | 'object'>();
  private allBigints = true;
  private allDoubles = true;
  private element: Shape | undefined;
  private readonly fields = new Map<string, Shape>();

  add(value: Value): void {
    if (value === null) return;
    if (value instanceof Numeral) {
      this.addNumber(value.text);
    } else if (Array.isArray(value)) {
      this.kinds.add('list');
      this.element ??= new Shape();
      for (const item of value) this.element.add(item);
    } else if (value instanceof Map) {
      this.kinds.add('object');
      for (const [key, item] of value) {
        if (!this.fields.has(key) && this.fields.size <= MAX_FIELDS) this.fields.set(key, new Shape());
        this.fields.get(key)?.add(item);
      }
    } else {
      this.kinds.add(typeof value === 'string' ? 'string' : 'boolean');
    }
  }

  get nested(): boolean {
    return this.kinds.has('list') || this.kinds.has('object');
  }

  /** The DuckDB type that holds every value exactly, if there is one. */
  getType(): string | null {
    if (this.kinds.size > 1) return null;
    if (this.kinds.has('boolean')) return 'BOOLEAN';
    if (this.kinds.has('number')) return this.allBigints ? 'BIGINT' : this.allDoubles ? 'DOUBLE' : null;
    if (this.kinds.has('object')) return this.getStructType();
    if (!this.element) return 'VARCHAR';
    const element = this.element.getType();
    return element && `${element}[]`;
  }

  private addNumber(text: string): void {
    this.kinds.add('number');
    const short = text.length <= 15 && !/e/i.test(text);
    this.allBigints &&= /^-?\d+$/.test(text) && (short || BigInt.asIntN(64, BigInt(text)) === BigInt(text));
    this.allDoubles &&= short || significant(String(Number(text))) === significant(text);
  }

  private getStructType(): string | null {
    const keys = [...this.fields.keys()];
    const distinct = new Set(keys.map((key) => key.toLowerCase())).size === keys.length;
    if (keys.length === 0 || keys.length > MAX_FIELDS || !distinct || keys.some((key) => !key || key.includes('\0'))) {
      return null;
    }
    const types = [...this.fields.values()].map((shape) => shape.getType());
    if (types.includes(null)) return null;
    return `STRUCT(${keys.map((key, at) => `${quoteName(key)} ${types[at]}`).join(', ')})`;
  }
}
