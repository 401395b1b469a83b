import { DIALECTS } from '../dialects.js';
import { scan, type Token } from './scan.js';

/**
 * The `$name`s of code whose database is not known. Dialects differ in their strings and comments, so this takes the
 * first reading that leaves nothing open and does not look like another dialect's code, or else the first of all.
 */
export function findInputs(code: string): Token[] {
  const readings = Object.values(DIALECTS).map(({ lexis }) => ({ lexis, ...scan(code, lexis) }));
  const fitting = readings.find(({ lexis, tokens, wellFormed }) => wellFormed && !lexis.looksForeign?.(tokens));
  return (fitting ?? readings[0])?.tokens.filter((token) => token.kind === 'input') ?? [];
}
