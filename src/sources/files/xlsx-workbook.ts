import { posix } from 'node:path';
import type { Archive } from './archive.js';
import { unreadable } from './job.js';
import { builtInStyle, customStyle, type NumberStyle } from './number-formats.js';

export interface SheetPart {
  readonly name: string;
  readonly part: string;
  readonly hidden: boolean;
}

/** What is needed to read any sheet's cells. */
export interface Workbook {
  readonly archive: Archive;
  readonly sheets: readonly SheetPart[];
  readonly strings: readonly string[];
  readonly styles: readonly NumberStyle[];
  readonly date1904: boolean;
}

interface Relationship {
  readonly id: string;
  readonly type: string;
  readonly part: string;
}

export async function readWorkbook(archive: Archive): Promise<Workbook> {
  const main = (await readRelationships(archive, '')).find((link) => link.type === 'officeDocument')?.part;
  const links = main?.endsWith('.xml') ? await readRelationships(archive, main) : [];
  if (!main || !links.some((link) => link.type === 'worksheet')) {
    throw unreadable('The file is an Office document, but not an xlsx workbook. Save the table as xlsx or CSV.');
  }
  const sheets: SheetPart[] = [];
  let date1904 = false;
  await archive.read(main, {
    open(name, attributes) {
      if (name === 'workbookPr') date1904 ||= attributes.date1904 === '1' || attributes.date1904 === 'true';
      if (name !== 'sheet') return;
      const id = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
      const part = links.find((link) => link.id === id && link.type === 'worksheet')?.part;
      if (part) sheets.push({ name: attributes.name ?? '', part, hidden: /hidden/i.test(attributes.state ?? '') });
    },
  });
  const partOf = (type: string) => links.find((link) => link.type === type && archive.has(link.part))?.part;
  const [strings, styles] = [partOf('sharedStrings'), partOf('styles')];
  return {
    archive,
    sheets,
    date1904,
    strings: strings ? await readStrings(archive, strings) : [],
    styles: styles ? await readStyles(archive, styles) : [],
  };
}

async function readRelationships(archive: Archive, source: string): Promise<Relationship[]> {
  const folder = posix.dirname(source);
  const part = posix.join(folder, '_rels', `${posix.basename(source)}.rels`);
  const links: Relationship[] = [];
  if (!archive.has(part)) return links;
  await archive.read(part, {
    open(name, { Id = '', Type = '', Target = '' }) {
      if (name !== 'Relationship') return;
      links.push({ id: Id, type: posix.basename(Type), part: posix.resolve('/', folder, Target).slice(1) });
    },
  });
  return links;
}

/** Gathers the text of a shared string or a cell, which may come in runs, and with a pronunciation guide to pass over. */
export class CellText {
  private pieces = '';
  private inText = false;
  private inGuide = false;

  tag(name: string, open: boolean): void {
    if (name === 'rPh') this.inGuide = open;
    else if (name === 't' || name === 'v') this.inText = open && !this.inGuide;
  }

  add(text: string): void {
    if (this.inText) this.pieces += text;
  }

  take(): string {
    const text = this.pieces;
    this.pieces = '';
    if (!text.includes('_x')) return text;
    // Characters that XML cannot hold are written as _x000D_.
    const plain = text.replace(/_x([\da-f]{4})_/gi, (_, code: string) =>
      String.fromCharCode(Number.parseInt(code, 16)),
    );
    return Buffer.from(plain).toString();
  }
}

async function readStrings(archive: Archive, part: string): Promise<string[]> {
  const strings: string[] = [];
  const text = new CellText();
  await archive.read(part, {
    open: (name) => text.tag(name, true),
    text: (piece) => text.add(piece),
    close: (name) => (name === 'si' ? strings.push(text.take()) : text.tag(name, false)),
  });
  return strings;
}

async function readStyles(archive: Archive, part: string): Promise<NumberStyle[]> {
  const custom = new Map<number, NumberStyle>();
  const styles: NumberStyle[] = [];
  let section = '';
  await archive.read(part, {
    open(name, { numFmtId = '0', formatCode = '' }) {
      const id = Number(numFmtId);
      if (name === 'numFmts' || name === 'cellXfs') section = name;
      else if (section === 'numFmts' && name === 'numFmt') custom.set(id, customStyle(formatCode));
      else if (section === 'cellXfs' && name === 'xf') styles.push(custom.get(id) ?? builtInStyle(id));
    },
    close(name) {
      if (name === section) section = '';
    },
  });
  return styles;
}
