import { isAscii, isUtf8 } from 'node:buffer';
import { RunFailure } from '../../frames/frames.js';
import { scan } from '../databases/scan.js';
import { mysqlLexis } from './lexis.js';

/** Words that send computed values through a temporary table, without the column's description saying so. */
const BUFFERING = /^(union|intersect|except|over|rollup)$/i;

/** How a BIT column's values are known to arrive. `any` adds bytes of any length, and bytes recoded as if Latin-1. */
export type BitForm = 'bytes' | 'digits' | 'either' | 'any';

/**
 * A stored BIT arrives as its bytes. MariaDB sends a computed one, such as `max(flag)`, as decimal digits. In MySQL the
 * form depends on the function and on the plan, and the column's description is the same for all.
 */
export function computedBitForm(code: string, isMariaDb: boolean): BitForm {
  if (!isMariaDb) return 'any';
  return scan(code, mysqlLexis).tokens.some(({ text }) => BUFFERING.test(text)) ? 'either' : 'digits';
}

/** Most values can be only one of the two. `form` settles the rest. */
export function readBits(sent: Buffer, name: string, width: number, form: BitForm): string {
  const fits = (value: bigint): boolean => value >> BigInt(width) === 0n;
  const bytes = BigInt(`0x0${sent.toString('hex')}`);
  const digits = sent.toString('latin1');
  if (form === 'any' && !isAscii(sent) && isUtf8(sent)) throw unreadable(`what a BIT value of ${name} is`);
  if (!/^(0|[1-9]\d*)$/.test(digits) || !fits(BigInt(digits))) return String(bytes);
  const mayBeBytes = fits(bytes) && (form === 'any' || sent.length === Math.ceil(width / 8));
  if (form === 'digits' || !mayBeBytes) return digits;
  if (form === 'bytes') return String(bytes);
  throw unreadable(`whether a BIT value of ${name} is ${digits} or ${bytes}`);
}

function unreadable(what: string): RunFailure {
  return new RunFailure('EXECUTION', `The database does not say ${what}. Add + 0 to the column.`);
}
