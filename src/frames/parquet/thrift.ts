// Thrift's compact protocol, as far as Parquet's footers use it. The Parquet libraries on npm turn a footer into
// JavaScript values and cannot write all of it back as it was. This keeps every field, known or not, with its type.

export type Value = number | Buffer | Struct | List | null;
/** By field id, in rising order. */
export type Struct = ReadonlyMap<number, Field>;

interface Field {
  readonly type: number;
  /** Null for a boolean, whose type is its value. */
  readonly value: Value;
}

interface List {
  readonly type: number;
  readonly items: readonly Value[];
}

const [TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, STRUCT] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 12];

export class MalformedThrift extends Error {}

export function decode(bytes: Buffer): Struct {
  let at = 0;

  function skip(length: number): number {
    at += length;
    if (at > bytes.length) throw new MalformedThrift('It is cut short.');
    return at - length;
  }
  const byte = (): number => bytes[skip(1)] as number;
  const take = (length: number): Buffer => bytes.subarray(skip(length), at);

  function unsigned(): number {
    for (let value = 0, scale = 1; scale < 2 ** 49; scale *= 128) {
      const next = byte();
      value += (next & 127) * scale;
      if (next < 128) return value;
    }
    throw new MalformedThrift('A number is too large.');
  }

  function signed(): number {
    const value = unsigned();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }

  function list(depth: number): List {
    const head = byte();
    const type = head & 15;
    const items: Value[] = [];
    for (let left = head >> 4 === 15 ? unsigned() : head >> 4; left > 0; left--) items.push(value(type, depth));
    return { type, items };
  }

  function struct(depth: number): Struct {
    const fields = new Map<number, Field>();
    for (let id = 0, head = byte(); head !== 0; head = byte()) {
      const type = head & 15;
      id = head >> 4 === 0 ? signed() : id + (head >> 4);
      fields.set(id, { type, value: type === TRUE || type === FALSE ? null : value(type, depth) });
    }
    return fields;
  }

  function value(type: number, depth: number): Value {
    if (depth > 16) throw new MalformedThrift('It is nested too deeply.');
    if (type === I16 || type === I32 || type === I64) return signed();
    if (type === BYTE || type === DOUBLE) return take(type === BYTE ? 1 : 8);
    if (type === BINARY) return take(unsigned());
    if (type === LIST) return list(depth + 1);
    if (type === STRUCT) return struct(depth + 1);
    throw new MalformedThrift(`It has a value of type ${type}.`);
  }

  return struct(0);
}

export function encode(root: Struct): Buffer {
  const bytes: number[] = [];

  function unsigned(value: number): void {
    let rest = value;
    for (; rest > 127; rest = Math.floor(rest / 128)) bytes.push((rest % 128) | 128);
    bytes.push(rest);
  }
  const signed = (value: number): void => unsigned(value < 0 ? -2 * value - 1 : 2 * value);

  function struct(fields: Struct): void {
    let last = 0;
    for (const [id, field] of fields) {
      const near = id > last && id - last <= 15;
      bytes.push((near ? (id - last) << 4 : 0) | field.type);
      if (!near) signed(id);
      value(field.type, field.value);
      last = id;
    }
    bytes.push(0);
  }

  function value(type: number, held: Value): void {
    if (held === null) return;
    if (typeof held === 'number') signed(held);
    else if (Buffer.isBuffer(held)) {
      if (type === BINARY) unsigned(held.length);
      for (const byte of held) bytes.push(byte);
    } else if ('items' in held) {
      bytes.push((Math.min(held.items.length, 15) << 4) | held.type);
      if (held.items.length >= 15) unsigned(held.items.length);
      for (const item of held.items) value(held.type, item);
    } else struct(held);
  }

  struct(root);
  return Buffer.from(bytes);
}

export function getNumber(struct: Struct, id: number): number | undefined {
  const value = struct.get(id)?.value;
  return typeof value === 'number' ? value : undefined;
}

export function getBytes(struct: Struct, id: number): Buffer | undefined {
  const value = struct.get(id)?.value;
  return Buffer.isBuffer(value) ? value : undefined;
}

export function getStruct(struct: Struct, id: number): Struct | undefined {
  const field = struct.get(id);
  return field?.type === STRUCT ? (field.value as Struct) : undefined;
}

function itemsOf(struct: Struct, id: number, type: number): readonly Value[] {
  const field = struct.get(id);
  return field?.type === LIST && (field.value as List).type === type ? (field.value as List).items : [];
}

export const listStructs = (struct: Struct, id: number) => itemsOf(struct, id, STRUCT) as readonly Struct[];
export const listBytes = (struct: Struct, id: number) => itemsOf(struct, id, BINARY) as readonly Buffer[];

/** A copy with new values for those of the fields that it has. Undefined removes a field. */
export function replaceFields(struct: Struct, values: Readonly<Record<number, Value | Value[] | undefined>>): Struct {
  const copy = new Map<number, Field>();
  for (const [id, field] of struct) {
    const value = id in values ? values[id] : field.value;
    if (value === undefined) continue;
    const held = Array.isArray(value) ? { type: (field.value as List).type, items: value } : value;
    copy.set(id, { type: field.type, value: held });
  }
  return copy;
}
