// Says which stored results the faults of release 0.1.0 may have spoilt.
import type { NodeDocument } from '../../canvas/node.js';
import type { Column } from '../../canvas/result.js';
import type { Cell, Read } from '../graph/cell.js';

/** Bloom filters and statistics hid such values, and dictionaries lost their signs. */
const MISREAD = /FLOAT|DOUBLE|BLOB|GEOMETRY/;
/** Charts and texts took these as they are. */
const PLAIN = /^(VARCHAR|BOOLEAN|U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER)$/;

/** That release could keep a result though the rows that it read had been put in another order. */
const sawAnotherOrder = (read: Read): boolean => 'loose' in read && read.loose === true;

function isSuspectQuery({ spec, value, trace }: Cell, code: string, read: readonly Column[]): boolean {
  // Only a file of DuckDB's has hashes, and any other may have wrong statistics.
  const readsForeignFile = trace?.reads.some(({ frame }) => frame && !frame.columnHashes) ?? false;
  const made = value?.frame && value.frame.rowCount > 1 ? value.frame.columns : [];
  const misread = [...read, ...made].some(({ type }) => MISREAD.test(type));
  // `ordered` was false for a query that joins or groups, whose own order could be stale.
  return !spec.analysis.ordered || readsForeignFile || misread || /pivot|collate/i.test(code);
}

/** Nothing about a Python, DATA or FILE result tells whether it is right, so each is suspect. */
export function isSuspect(cell: Cell, { kind, code }: NodeDocument): boolean {
  if (!cell.trace && !cell.value) return false;
  if (kind === 'PYTHON' || kind === 'DATA' || kind === 'FILE') return true;
  const reads = cell.trace?.reads ?? [];
  if (reads.some(sawAnotherOrder)) return true;
  const read = reads.flatMap(({ key, frame }) => (key.startsWith('name:') && frame?.columns) || []);
  if (kind === 'SQL') return isSuspectQuery(cell, code ?? '', read);
  const showsTime = kind === 'CHART' && /temporal|timeUnit|"time"|"transform"/.test(code ?? '');
  return showsTime || read.some(({ type }) => !PLAIN.test(type));
}
