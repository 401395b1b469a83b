import { type Lexis, scan } from './scan.js';

/** The functions of standard SQL whose result on exact numbers is cut off at some digit. */
const ROUNDS = /^(avg|stddev(_pop|_samp)?|var(iance|_pop|_samp)|sqrt|exp|ln|log(10)?|pow(er)?)$/i;

/** Whether the query computes decimals that the database must itself round, such as 2/7. */
export function rounds(code: string, lexis: Lexis): boolean {
  const { tokens } = scan(code, lexis);
  return tokens.some(
    ({ text }, at) => text === '/' || text === '^' || (ROUNDS.test(text) && tokens[at + 1]?.text === '('),
  );
}
