import { Readable } from 'node:stream';
import { ZipFile } from 'yazl';
import type { Column } from '../../canvas/result.js';
import { headingRow } from './sheet.js';

/** A sheet has 1,048,576 rows, and the names take one. */
export const MAX_SHEET_ROWS = 1_048_575;

const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const MAIN = 'http://schemas.openxmlformats.org/spreadsheetml/2006/main';
const PACKAGE = 'http://schemas.openxmlformats.org/package/2006';
const RELATION = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const MEDIA = 'application/vnd.openxmlformats-officedocument.spreadsheetml';

const FIXED_FILES = {
  '[Content_Types].xml': `<Types xmlns="${PACKAGE}/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="xml" ContentType="application/xml"/>
<Override PartName="/xl/workbook.xml" ContentType="${MEDIA}.sheet.main+xml"/>
<Override PartName="/xl/styles.xml" ContentType="${MEDIA}.styles+xml"/>
<Override PartName="/xl/worksheets/sheet1.xml" ContentType="${MEDIA}.worksheet+xml"/></Types>`,
  '_rels/.rels': `<Relationships xmlns="${PACKAGE}/relationships">
<Relationship Id="rId1" Type="${RELATION}/officeDocument" Target="xl/workbook.xml"/></Relationships>`,
  'xl/workbook.xml': `<workbook xmlns="${MAIN}" xmlns:r="${RELATION}">
<sheets><sheet name="Data" sheetId="1" r:id="rId1"/></sheets></workbook>`,
  'xl/_rels/workbook.xml.rels': `<Relationships xmlns="${PACKAGE}/relationships">
<Relationship Id="rId1" Type="${RELATION}/worksheet" Target="worksheets/sheet1.xml"/>
<Relationship Id="rId2" Type="${RELATION}/styles" Target="styles.xml"/></Relationships>`,
  // `cellXfs` is in the order of STYLE in sheet.ts, after the plain style.
  'xl/styles.xml': `<styleSheet xmlns="${MAIN}">
<numFmts count="2"><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd"/>
<numFmt numFmtId="165" formatCode="yyyy\\-mm\\-dd\\ hh:mm:ss"/></numFmts>
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="5"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>
<xf numFmtId="164" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="165" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1" quotePrefix="1"/>
<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0" quotePrefix="1"/></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`,
};

/** A fixed time makes a frame's workbook the same bytes each time, as its ETag promises. */
const ENTRY = { mtime: new Date(2000, 0, 1), forceDosTimestamp: true };

/** An xlsx file with one sheet, around the XML of its rows. */
export async function* zipWorkbook(columns: readonly Column[], rows: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  async function* worksheet(): AsyncGenerator<Buffer> {
    // A date in too narrow a column shows as ####.
    const layout = `<sheetViews><sheetView workbookViewId="0">
<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>
<cols><col min="1" max="${columns.length}" width="20" customWidth="1"/></cols>`;
    yield Buffer.from(`${DECLARATION}<worksheet xmlns="${MAIN}">${layout}<sheetData>${headingRow(columns)}`);
    yield* rows;
    yield Buffer.from('</sheetData></worksheet>');
  }

  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  const sheet = Readable.from(worksheet(), { objectMode: false });
  const closed = new Promise((resolve) => sheet.once('close', resolve));
  for (const source of [sheet, zip]) source.on('error', (error: Error) => output.destroy(error));
  for (const [name, xml] of Object.entries(FIXED_FILES)) zip.addBuffer(Buffer.from(DECLARATION + xml), name, ENTRY);
  zip.addReadStream(sheet, 'xl/worksheets/sheet1.xml', { ...ENTRY, compressionLevel: 3 });
  zip.end();
  try {
    yield* output;
  } finally {
    sheet.destroy();
    await closed;
  }
}
