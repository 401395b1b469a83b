import { buffer } from 'node:stream/consumers';
import yazl from 'yazl';

const TYPES = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const links = (targets: [type: string, target: string][]) =>
  `<Relationships>${targets.map(([type, target], at) => `<Relationship Id="r${at}" Type="${TYPES}/${type}" Target="${target}"/>`).join('')}</Relationships>`;

export function zip(parts: Record<string, string | Buffer>, options = {}) {
  const file = new yazl.ZipFile();
  for (const [name, text] of Object.entries(parts)) file.addBuffer(Buffer.from(text), name, options);
  file.end();
  return buffer(file.outputStream);
}

/** A cell is a number, text, null, or `{attributes, xml}`. */
function cell(value, reference: string) {
  if (value === null) return '';
  if (typeof value === 'number') return `<c r="${reference}"><v>${value}</v></c>`;
  if (typeof value === 'string') return `<c r="${reference}" t="inlineStr"><is><t>${value}</t></is></c>`;
  return `<c r="${reference}" ${value.attributes ?? ''}>${value.xml}</c>`;
}

/** Each of `formats` is a built-in id or a code, and a cell names it by its index in `s`. */
export function workbook(
  sheets: Record<string, unknown[][]>,
  { formats = [0], strings = [], date1904 = false, hidden = [], merges = [] } = {},
) {
  const names = Object.keys(sheets);
  const sheetXml = (rows) =>
    rows
      .map(
        (row, r) =>
          `<row r="${r + 1}">${row.map((value, c) => cell(value, `${String.fromCharCode(65 + c)}${r + 1}`)).join('')}</row>`,
      )
      .join('');
  const id = (format, at) => (typeof format === 'number' ? format : 164 + at);
  const custom = formats.map((code, at) =>
    typeof code === 'string' ? `<numFmt numFmtId="${id(code, at)}" formatCode='${code}'/>` : '',
  );
  return zip({
    '_rels/.rels': links([['officeDocument', 'xl/workbook.xml']]),
    'xl/workbook.xml': `<workbook xmlns:r="${TYPES}"><workbookPr date1904="${date1904}"/><sheets>${names
      .map(
        (name, at) => `<sheet name="${name}" r:id="r${at}" state="${hidden.includes(name) ? 'hidden' : 'visible'}"/>`,
      )
      .join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': links([
      ...names.map((_, at) => ['worksheet', `sheet${at}.xml`]),
      ['styles', '/xl/styles.xml'],
      ['sharedStrings', 'strings.xml'],
    ]),
    'xl/styles.xml': `<styleSheet><numFmts>${custom.join('')}</numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
      <cellXfs>${formats.map((format, at) => `<xf numFmtId="${id(format, at)}"/>`).join('')}</cellXfs></styleSheet>`,
    'xl/strings.xml': `<x:sst xmlns:x="urn:x">${strings.map((xml) => `<x:si>${xml}</x:si>`).join('')}</x:sst>`,
    ...Object.fromEntries(
      names.map((name, at) => [
        `xl/sheet${at}.xml`,
        `<worksheet><sheetData>${sheetXml(sheets[name])}</sheetData><mergeCells>${merges.map((ref) => `<mergeCell ref="${ref}"/>`).join('')}</mergeCells></worksheet>`,
      ]),
    ),
  });
}

/** `rows` is the XML of one sheet's rows. */
export function ods(rows: string, manifest = '') {
  return zip({
    'META-INF/manifest.xml': `<manifest:manifest><manifest:file-entry manifest:full-path="/" manifest:media-type="application/vnd.oasis.opendocument.spreadsheet"/>${manifest}</manifest:manifest>`,
    'content.xml': `<office:document-content><office:body><office:spreadsheet><table:table table:name="S">${rows}</table:table></office:spreadsheet></office:body></office:document-content>`,
  });
}
