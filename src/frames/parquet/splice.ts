// Makes a Parquet file from columns of others without decoding them. Runs in child processes only.
import { closeSync, openSync, writeFileSync } from 'node:fs';
import {
  CHUNK,
  type Chunk,
  DETAILS,
  ELEMENT,
  FILE,
  type Footer,
  GROUP,
  MAGIC,
  type Range,
  readBlocks,
  type StoredColumn,
} from './footer.js';
import { encode, getNumber, listBytes, listStructs, replaceFields, type Struct } from './thrift.js';

/** A column of a file, and its name in the new one. */
export interface Piece {
  readonly name: string;
  readonly footer: Footer;
  readonly column: StoredColumn;
}

/** The column `source` of a file, if both are there. */
export function getPiece(
  name: string,
  footer: Footer | null | undefined,
  source: string | null | undefined,
): Piece | undefined {
  const column = typeof source === 'string' ? footer?.columns.get(source) : undefined;
  return footer && column ? { name, footer, column } : undefined;
}

/** Only columns whose row groups hold the same rows can stand side by side. */
export function areAligned(one: Footer, other: Footer): boolean {
  return one.groups.join() === other.groups.join();
}

/** Appends parts of other files to a new one. */
class Output {
  position = 0;
  private readonly file: number;
  private readonly sources = new Map<string, number>();

  constructor(path: string) {
    this.file = openSync(path, 'wx');
  }

  write(bytes: Buffer): void {
    writeFileSync(this.file, bytes);
    this.position += bytes.length;
  }

  /** Gives where the copy starts. */
  copy(path: string, range: Range): number {
    const source = this.sources.get(path) ?? openSync(path, 'r');
    this.sources.set(path, source);
    for (const block of readBlocks(source, range)) this.write(block);
    return this.position - range.length;
  }

  close(): void {
    for (const file of [this.file, ...this.sources.values()]) closeSync(file);
  }
}

function copyChunk(output: Output, { name, footer }: Piece, chunk: Chunk): Struct {
  const shift = output.copy(footer.path, chunk) - chunk.start;
  const moved = (id: number): number => (getNumber(chunk.details, id) ?? 0) + shift;
  const details = replaceFields(chunk.details, {
    [DETAILS.path]: [Buffer.from(name), ...listBytes(chunk.details, DETAILS.path).slice(1)],
    [DETAILS.dataStart]: moved(DETAILS.dataStart),
    [DETAILS.dictionaryStart]: moved(DETAILS.dictionaryStart),
    [DETAILS.bloomStart]: chunk.bloom ? output.copy(footer.path, chunk.bloom) : undefined,
  });
  // Any other field of a chunk points at an index, which is not copied.
  const kept = [...chunk.entry].filter(([id]) => id === CHUNK.start || id === CHUNK.details);
  return replaceFields(new Map(kept), { [CHUNK.start]: 0, [CHUNK.details]: details });
}

function copyGroup(output: Output, pieces: readonly Piece[], group: Struct, index: number): Struct {
  const start = output.position;
  const chunks = pieces.flatMap((piece) => (piece.column.chunks[index] ?? []).map((chunk) => ({ piece, chunk })));
  const total = (id: number): number => chunks.reduce((sum, { chunk }) => sum + (getNumber(chunk.details, id) ?? 0), 0);
  return replaceFields(group, {
    [GROUP.chunks]: chunks.map(({ piece, chunk }) => copyChunk(output, piece, chunk)),
    [GROUP.plainBytes]: total(DETAILS.plainBytes),
    [GROUP.bytes]: total(DETAILS.bytes),
    [GROUP.start]: start,
    [GROUP.sorting]: undefined,
  });
}

function schemaOf(pieces: readonly Piece[], metadata: Struct): Struct[] {
  const [root] = listStructs(metadata, FILE.schema);
  const elements = pieces.flatMap(({ name, column }) => {
    const [top, ...nested] = column.elements;
    return [replaceFields(top, { [ELEMENT.name]: Buffer.from(name) }), ...nested];
  });
  return [
    replaceFields(root as Struct, { [ELEMENT.children]: pieces.length }),
    ...elements.map((element) => replaceFields(element, { [ELEMENT.fieldId]: undefined })),
  ];
}

/** The new file is like `model` in all but its columns. */
export function splice(pieces: readonly Piece[], path: string, model: Footer): void {
  if (!pieces.every(({ footer }) => areAligned(footer, model))) {
    throw new Error('A Parquet file can be spliced only from columns with the same row groups.');
  }
  const { metadata } = model;
  const output = new Output(path);
  try {
    output.write(MAGIC);
    const groups = listStructs(metadata, FILE.rowGroups).map((group, index) => copyGroup(output, pieces, group, index));
    // Parquet has one order for statistics, that of the type, and wants it named for each leaf.
    const [order] = listStructs(metadata, FILE.columnOrders);
    const footer = encode(
      replaceFields(metadata, {
        [FILE.schema]: schemaOf(pieces, metadata),
        [FILE.rowGroups]: groups,
        [FILE.columnOrders]: order && pieces.flatMap(({ column }) => column.chunks[0] ?? []).map(() => order),
      }),
    );
    const length = Buffer.alloc(4);
    length.writeUInt32LE(footer.length);
    output.write(Buffer.concat([footer, length, MAGIC]));
  } finally {
    output.close();
  }
}
