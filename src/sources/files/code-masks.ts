// Number formats that make a code of a whole number, such as 00000\-0000 or "INV-"0000.

/** One section of a number format. */
export interface Mask {
  applies(number: number): boolean;
  /** The places for digits, `0` or `#`, and between them text to be shown, which starts with a quote. */
  readonly tokens: readonly string[];
}

const TOKEN = /"[^"]*"|\[[^\]]*\]|[\\_*].|./gs;
const isPlace = (token: string): boolean => token === '0' || token === '#';

/** Undefined for a format of quantities or dates. */
export function getMasks(format: string): Mask[] | undefined {
  const sections: string[][] = [[]];
  for (const token of format.match(TOKEN) ?? []) {
    if (token === ';') sections.push([]);
    else sections.at(-1)?.push(token);
  }
  // Without conditions, the later sections are for negative numbers, zero and text.
  const used = sections.slice(0, sections.findIndex((section) => !getCondition(section)) + 1 || undefined);
  const masks = used.map((section) => ({
    applies: getCondition(section) ?? (() => true),
    tokens: section.flatMap(toTokens),
  }));
  const onlyDigits = masks.every(({ tokens }) => tokens.every((token) => isPlace(token) || token.startsWith('"')));
  return onlyDigits && masks.some(isCode) ? masks : undefined;
}

function getCondition(section: readonly string[]): Mask['applies'] | undefined {
  const [, test, bound] = section.map((token) => /^\[([<>=]+)(\d+)\]$/.exec(token)).find(Boolean) ?? [];
  if (!test) return undefined;
  return (number) => test.includes(number < Number(bound) ? '<' : number > Number(bound) ? '>' : '=');
}

function toTokens(token: string): string[] {
  if (/^[[_*]/.test(token)) return [];
  if (token.startsWith('"')) return [token.slice(0, -1)];
  if (token.startsWith('\\')) return [`"${token.slice(1)}`];
  return [/[-+() :/]/.test(token) ? `"${token}` : token];
}

function isCode({ tokens }: Mask): boolean {
  const shape = tokens.map((token) => (isPlace(token) ? token : /^"[\s.,'’]*$/.test(token) ? ' ' : 'x')).join('');
  // Spaces and points between optional digits group thousands, and a slash before a number makes a fraction.
  if (/^#+ +#+x/.test(shape) && tokens.includes('"/')) return false;
  return /^00$|^[^#]*0 *0 *0|^0+#|[0#] *x[x ]*[0#]/.test(shape.trim());
}

/** The code as the spreadsheet shows it, or undefined for a number that is none. */
export function applyMasks(masks: readonly Mask[], number: string): string | undefined {
  const tokens = /^\d+$/.test(number) && masks.find((mask) => mask.applies(Number(number)))?.tokens;
  if (!tokens) return undefined;
  const first = tokens.findIndex(isPlace);
  const digits = [...number];
  let code = '';
  for (let at = tokens.length - 1; at >= 0; at--) {
    const token = tokens[at] as string;
    if (!isPlace(token)) code = token.slice(1) + code;
    else code = (digits.splice(at === first ? 0 : -1).join('') || token.replace('#', '')) + code;
  }
  return first < 0 ? undefined : code;
}
