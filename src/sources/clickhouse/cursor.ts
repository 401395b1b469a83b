import { isUtf8 } from 'node:buffer';

/** The bytes so far end inside a value. One object serves, since it is thrown for every chunk. */
export const NEEDS_MORE = new Error('The answer ends inside a row.');

export class NotText extends Error {}

/** Reads the pieces of ClickHouse's RowBinary format, which is little-endian. */
export class Cursor {
  at = 0;

  constructor(readonly bytes: Buffer) {}

  /** Moves on, and gives the offset of what it passed. */
  pass(length: number): number {
    if (this.at + length > this.bytes.length) throw NEEDS_MORE;
    this.at += length;
    return this.at - length;
  }

  byte(): number {
    return this.bytes.readUInt8(this.pass(1));
  }

  /** A length, in seven bits to the byte. */
  count(): number {
    for (let value = 0, weight = 1; ; weight *= 128) {
      const byte = this.byte();
      value += (byte & 127) * weight;
      if (byte < 128) return value;
    }
  }

  integer(size: number, signed: boolean): number | bigint {
    const start = this.pass(size);
    if (size <= 4) return signed ? this.bytes.readIntLE(start, size) : this.bytes.readUIntLE(start, size);
    let value = 0n;
    for (let at = start + size - 8; at >= start; at -= 8) value = (value << 64n) | this.bytes.readBigUInt64LE(at);
    return signed ? BigInt.asIntN(size * 8, value) : value;
  }

  take(length: number): Buffer {
    return this.bytes.subarray(this.pass(length), this.at);
  }

  text(length = this.count()): string {
    const start = this.pass(length);
    const text = this.bytes.toString('utf8', start, this.at);
    if (text.includes('\ufffd') && !isUtf8(this.bytes.subarray(start, this.at))) throw new NotText();
    return text;
  }
}
