// Code is volatile unless all that it can reach is known to give the same result each time.
import { words } from './names.js';
import type { Read } from './scope.js';
import { children, descendants, type Syntax, split } from './syntax.js';

/** Modules that reach chance, the clock and the system only through the members below. Any other may do anything. */
const KNOWN_MODULES = words(`
  __future__ abc altair array base64 binascii bisect calendar cmath collections copy csv dataclasses datetime decimal
  difflib enum fractions functools hashlib heapq html io itertools json math matplotlib numbers numpy operator pandas
  pprint pyarrow re statistics string struct textwrap typing unicodedata warnings zoneinfo`);

/** Their members that are not repeatable, or that lead on to modules which are not. pandas also takes them as strings. */
const UNREPEATABLE = words(`
  now utcnow today random sample samples matlib testing empty_like ndarray core compat util os sys`);

/** Builtins that read addresses or files, or reach things by names that are not in the code. */
const OPAQUE_BUILTINS = words('__builtins__ __import__ compile eval exec getattr globals hash id locals open vars');

/** These take "now" from a value, and give a bare time of day today's date. */
const DATE_PARSERS = words('Timestamp to_datetime datetime64 Period DatetimeIndex date_range bdate_range period_range');
const FIXED_DATE = /^(?:["']\d{4}[^"']*["']|\d+)$/;

type Text = (node: Syntax | undefined) => string;

function importsUnknown(statement: Syntax, text: Text): boolean {
  const [keyword, ...rest] = children(statement);
  const modules = keyword?.name === 'from' ? [rest] : split(rest, ',');
  const isRisky = (word: string): boolean => word === '*' || UNREPEATABLE.has(word) || DATE_PARSERS.has(word);
  return modules.some(([first]) => !KNOWN_MODULES.has(text(first))) || rest.map(text).some(isRisky);
}

function parsesFixedDates(member: Syntax, text: Text): boolean {
  const list = member.parent?.nextSibling;
  if (list?.name !== 'ArgList') return false;
  const given = split(children(list).slice(1, -1), ',').map((parts) => parts.map(text).join(''));
  if (given.some((argument) => /^(?:unit=|format=["'].*%[Yy])/.test(argument))) return true;
  return given
    .map((argument) => argument.replace(/^(?:start|end|arg|value|data|ts_input)=/, ''))
    .every((argument) => /^\w+=|^$/.test(argument) || FIXED_DATE.test(argument));
}

function isUnrepeatable(node: Syntax, text: Text): boolean {
  if (node.name === 'ImportStatement') return importsUnknown(node, text);
  if (node.name === 'String' || node.name === 'FormatString') {
    return /\b(?:now|utcnow|today|random|sample)\b|^["']\d\d?:\d\d[^"']*["']$/i.test(text(node));
  }
  if (node.name !== 'PropertyName') return false;
  const member = text(node);
  if (DATE_PARSERS.has(member)) return !parsesFixedDates(node, text);
  // `np.empty(3)` is whatever the memory held, while `df.empty` is not called.
  if (member === 'empty') return node.parent?.nextSibling?.name === 'ArgList';
  return UNREPEATABLE.has(member) || member.startsWith('_') || member.startsWith('read_') || member === 'io';
}

export function isVolatile(code: string, root: Syntax, free: readonly Read[]): boolean {
  if (free.some(({ name }) => OPAQUE_BUILTINS.has(name))) return true;
  const text: Text = (node) => (node ? code.slice(node.from, node.to).normalize('NFKC') : '');
  for (const node of descendants(root)) if (node.type.isError || isUnrepeatable(node, text)) return true;
  return false;
}
