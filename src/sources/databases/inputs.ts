import { DIALECTS } from '../dialects.js';
import { INPUT, scan, type Token } from './scan.js';

/** The path of a file has no space, and does not start as a query does. */
const PATH = /^(?!\(|\/\*|(?:select|with|values|table|show|explain|desc|describe)[('"`$*])\S*$/i;

/**
 * The `$name`s of code whose database is not known. Dialects differ in their strings and comments, so this takes the
 * first reading that leaves nothing open and does not look like another dialect's code, or else the first of all.
 */
export function findInputs(code: string): Token[] {
  if (PATH.test(code.trim())) {
    const uses = code.matchAll(new RegExp(INPUT.source, 'g'));
    return [...uses].map(({ 0: text, index: start }) => ({ kind: 'input', text, start, end: start + text.length }));
  }
  const readings = Object.values(DIALECTS).map(({ lexis }) => ({ lexis, ...scan(code, lexis) }));
  const fitting = readings.find(({ lexis, tokens, wellFormed }) => wellFormed && !lexis.looksForeign?.(tokens));
  return (fitting ?? readings[0])?.tokens.filter((token) => token.kind === 'input') ?? [];
}
