import { type InputValue, nameKey } from '../../canvas/node.js';
import { findInputs } from '../databases/inputs.js';
import { unreadable } from '../files/job.js';
import { confine, folderOf } from './confine.js';
import type { Prefix } from './prefix.js';

/** The URL that a node's code names. `inputs` is by `nameKey`. Throws RunFailure. */
export function locate({ url: prefix, bucket }: Prefix, code: string, inputs: ReadonlyMap<string, InputValue>): URL {
  if (/\s/.test(code.trim())) {
    throw unreadable('This source holds files, so the code is one path, such as sales.csv. Write a space as %20.');
  }
  const path = fillIn(code, inputs).trim();
  const base = new URL(prefix);
  if (!/^(\?|$)/.test(path)) base.pathname = folderOf(prefix);
  const wanted = URL.parse(path, base.href);
  if (path.includes('#') || (bucket && path.includes('?'))) {
    throw unreadable('In the name of a file, write # as %23 and ? as %3F.');
  }
  const url = wanted && confine(prefix, wanted);
  if (url) return url;
  throw unreadable(
    "This path leaves the source's prefix, or changes one of its parameters. " +
      'Write a path below the prefix, or ask an administrator for another source.',
  );
}

function fillIn(code: string, inputs: ReadonlyMap<string, InputValue>): string {
  let [text, copied] = ['', 0];
  for (const { start, end, text: name } of findInputs(code)) {
    const value = inputs.get(nameKey(name.slice(1))) ?? null;
    if (value === null) throw unreadable(`${name} has no value, and the path needs one.`);
    const items = (Array.isArray(value) ? value : [value]).map((item) => Buffer.from(String(item)).toString());
    text += code.slice(copied, start) + items.map(encodeURIComponent).join(',');
    copied = end;
  }
  const filled = text + code.slice(copied);
  if (filled.includes('$')) throw unreadable('A $ in a path starts the name of an input. Write any other as %24.');
  return filled;
}
