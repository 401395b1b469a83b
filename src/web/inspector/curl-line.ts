import type { Column, Json } from '../../client/index.js';

const SAMPLES: readonly (readonly [type: RegExp, value: (now: string) => Json])[] = [
  [/\[\]$|^MAP/, () => []],
  [/\]$|^STRUCT/, () => null],
  [/^DECIMAL/, () => 0],
  [/^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE)$/, () => 1],
  [/^BOOLEAN/, () => true],
  [/^DATE/, (now) => now.slice(0, 10)],
  [/^TIMESTAMP WITH/, (now) => `${now}Z`],
  [/^TIMESTAMP/, (now) => now],
  [/^TIME$/, (now) => now.slice(11)],
  [/^UUID/, () => '00000000-0000-4000-8000-000000000000'],
  [/^VARCHAR/, () => 'text'],
];

/** Names are people's text, and must stay text in a shell. */
const quote = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** A command that writes one sample row. With no `secret`, it reads the token from `$TOKEN`. */
export function curlLine(url: string, columns: readonly Column[], secret: string | null): string {
  const now = new Date().toISOString().slice(0, 19);
  const sample = ({ type }: Column): Json => SAMPLES.find(([pattern]) => pattern.test(type))?.[1](now) ?? null;
  const row = Object.fromEntries(columns.map((column) => [column.name, sample(column)]));
  return [
    `curl ${quote(url)}`,
    `-H "Authorization: Bearer ${secret ?? '$TOKEN'}"`,
    "-H 'Content-Type: application/json'",
    `-d ${quote(JSON.stringify([row]))}`,
  ].join(' \\\n  ');
}
