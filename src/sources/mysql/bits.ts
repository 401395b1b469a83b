import { RunFailure } from '../../frames/frames.js';
import { scan } from '../databases/scan.js';
import { mysqlLexis } from './lexis.js';

/** Words that send computed values through a temporary table, without the column's description saying so. */
const BUFFERING = /^(union|intersect|except|over|rollup)$/i;

/** How a BIT column's values are known to arrive. */
export type BitForm = 'bytes' | 'digits' | 'either';

/** The server sends a stored BIT as its bytes, but a computed one, such as `max(flag)`, as decimal digits. */
export function computedBitForm(code: string): BitForm {
  return scan(code, mysqlLexis).tokens.some(({ text }) => BUFFERING.test(text)) ? 'either' : 'digits';
}

/** Most values can be only one of the two. `form` settles the rest. */
export function readBits(sent: Buffer, name: string, width: number, form: BitForm): string {
  const fits = (value: bigint): boolean => value >> BigInt(width) === 0n;
  const bytes = BigInt(`0x0${sent.toString('hex')}`);
  const digits = sent.toString('latin1');
  if (!/^(0|[1-9]\d*)$/.test(digits) || !fits(BigInt(digits))) return String(bytes);
  if (form === 'digits' || sent.length !== Math.ceil(width / 8) || !fits(bytes)) return digits;
  if (form === 'bytes') return String(bytes);
  throw new RunFailure(
    'EXECUTION',
    `The database does not say whether a BIT value of ${name} is ${digits} or ${bytes}. Add + 0 to the column.`,
  );
}
