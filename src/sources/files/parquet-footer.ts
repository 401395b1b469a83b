// Edits the schema in a Parquet file's footer, which is in Thrift's compact protocol.
import { appendFile, copyFile, stat, truncate } from 'node:fs/promises';
import { readEdge } from './bytes.js';

const [TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT] = [
  1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12,
];
const SCHEMA_FIELD = 2;
/** Of a schema element: converted_type, scale, precision and logicalType. */
const ANNOTATIONS = [6, 7, 8, 10];

class Cursor {
  at = 0;

  constructor(private readonly bytes: Buffer) {}

  /** Yields each field of a struct with the cursor at its value, which the caller must pass. */
  *fields(): Iterable<{ id: number; type: number }> {
    let id = 0;
    for (let head = this.byte(); head !== 0; head = this.byte()) {
      id = head >> 4 ? id + (head >> 4) : this.varint() / 2;
      yield { id, type: head & 15 };
    }
  }

  list(): { size: number; type: number } {
    const head = this.byte();
    return { size: head >> 4 === 15 ? this.varint() : head >> 4, type: head & 15 };
  }

  skip(type: number): void {
    if (type === BYTE) this.byte();
    else if (type === I16 || type === I32 || type === I64) this.varint();
    else if (type === DOUBLE || type === BINARY) {
      const length = type === DOUBLE ? 8 : this.varint();
      this.at += length;
    } else if (type === STRUCT) for (const field of this.fields()) this.skip(field.type);
    else if (type === LIST || type === SET) {
      const list = this.list();
      for (let n = 0; n < list.size; n++) this.skip(list.type <= FALSE ? BYTE : list.type);
    } else if (type !== TRUE && type !== FALSE)
      throw new Error(`Unexpected ${type === MAP ? 'map' : 'type'} in a schema`);
  }

  private byte(): number {
    return this.bytes.readUInt8(this.at++);
  }

  private varint(): number {
    for (let value = 0, weight = 1; ; weight *= 128) {
      const byte = this.byte();
      value += (byte & 127) * weight;
      if (byte < 128) return value;
    }
  }
}

/** Copies a file that DuckDB has opened, so that the schema elements at `places` read as their bare bytes. */
export async function copyUnannotated(path: string, copy: string, places: ReadonlySet<number>): Promise<void> {
  const length = (await readEdge(path, -8)).readUInt32LE() + 8;
  const footer = (await readEdge(path, -length)).subarray(0, -8);
  const cursor = new Cursor(footer);
  const pieces: Buffer[] = [];
  let copied = 0;
  for (const field of cursor.fields()) {
    if (field.id !== SCHEMA_FIELD) {
      cursor.skip(field.type);
      continue;
    }
    for (let place = 0, { size } = cursor.list(); place < size; place++) {
      pieces.push(footer.subarray(copied, cursor.at));
      for (const { id, type } of cursor.fields()) {
        const start = cursor.at;
        cursor.skip(type);
        if (places.has(place) && ANNOTATIONS.includes(id)) continue;
        // The long form of a field's head does not depend on the field before it.
        pieces.push(Buffer.of(type, id * 2), footer.subarray(start, cursor.at));
      }
      pieces.push(Buffer.of(0));
      copied = cursor.at;
    }
    break;
  }
  const edited = Buffer.concat([...pieces, footer.subarray(copied), Buffer.from('....PAR1')]);
  edited.writeUInt32LE(edited.length - 8, edited.length - 8);
  await copyFile(path, copy);
  await truncate(copy, (await stat(path)).size - length);
  await appendFile(copy, edited);
}
