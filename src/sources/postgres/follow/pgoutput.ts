// Reads version 1 of the pgoutput protocol. Values stay text, which the published parsers would turn into JavaScript's.

/** Undefined stands for a large value that an update left as it was, which is not sent. */
export type Cell = string | null | undefined;

export interface SentColumn {
  readonly name: string;
  readonly type: number;
  readonly modifier: number;
}

export type RowMessage = {
  readonly tag: 'insert' | 'update' | 'delete';
  readonly relation: number;
  /** At least its key. An update has it only if the key changed, or the table's replica identity is FULL. */
  readonly old: readonly Cell[] | null;
  readonly row: readonly Cell[] | null;
};

export type Message =
  | { readonly tag: 'begin'; readonly commitLsn: number; readonly xid: number }
  | { readonly tag: 'commit'; readonly endLsn: number }
  | { readonly tag: 'relation'; readonly relation: number; readonly columns: readonly SentColumn[] }
  | { readonly tag: 'truncate'; readonly relations: readonly number[] }
  | RowMessage;

const [NULL, UNCHANGED, NEW] = [...'nuN'].map((letter) => letter.charCodeAt(0));
const ROW_TAGS = { I: 'insert', U: 'update', D: 'delete' } as const;

class Reader {
  constructor(
    private readonly bytes: Buffer,
    private at: number,
  ) {}

  /** Moves on, and gives where it was. */
  skip(length: number): number {
    this.at += length;
    return this.at - length;
  }

  unsigned(length: 1 | 2 | 4): number {
    return this.bytes.readUIntBE(this.skip(length), length);
  }

  lsn(): number {
    return this.unsigned(4) * 2 ** 32 + this.unsigned(4);
  }

  name(): string {
    const end = this.bytes.indexOf(0, this.at);
    return this.bytes.toString('utf8', this.skip(end + 1 - this.at), end);
  }

  cells(): Cell[] {
    const cells: Cell[] = [];
    for (let left = this.unsigned(2); left > 0; left--) {
      const kind = this.unsigned(1);
      if (kind === NULL || kind === UNCHANGED) cells.push(kind === NULL ? null : undefined);
      else cells.push(this.bytes.toString('utf8', this.skip(this.unsigned(4)), this.at));
    }
    return cells;
  }
}

function readRelation(reader: Reader): Message {
  const relation = reader.unsigned(4);
  // Its schema, its name and its replica identity.
  reader.name();
  reader.name();
  reader.skip(1);
  const columns = Array.from({ length: reader.unsigned(2) }, () => {
    reader.skip(1);
    return { name: reader.name(), type: reader.unsigned(4), modifier: reader.unsigned(4) | 0 };
  });
  return { tag: 'relation', relation, columns };
}

function readRow(reader: Reader, tag: RowMessage['tag']): RowMessage {
  const relation = reader.unsigned(4);
  if (reader.unsigned(1) === NEW) return { tag, relation, old: null, row: reader.cells() };
  const old = reader.cells();
  if (tag === 'delete') return { tag, relation, old, row: null };
  reader.skip(1);
  return { tag, relation, old, row: reader.cells() };
}

/** The message that starts at `start`, or null for one that says nothing of rows. */
export function readMessage(bytes: Buffer, start: number): Message | null {
  const reader = new Reader(bytes, start);
  const letter = String.fromCharCode(reader.unsigned(1));
  switch (letter) {
    case 'B': {
      const commitLsn = reader.lsn();
      reader.skip(8);
      return { tag: 'begin', commitLsn, xid: reader.unsigned(4) };
    }
    case 'C':
      reader.skip(9);
      return { tag: 'commit', endLsn: reader.lsn() };
    case 'R':
      return readRelation(reader);
    case 'T': {
      const length = reader.unsigned(4);
      reader.skip(1);
      return { tag: 'truncate', relations: Array.from({ length }, () => reader.unsigned(4)) };
    }
    case 'I':
    case 'U':
    case 'D':
      return readRow(reader, ROW_TAGS[letter]);
    default:
      return null;
  }
}
