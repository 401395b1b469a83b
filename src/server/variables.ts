import { SetupError } from '../db/setup-error.js';

export type Environment = Readonly<Record<string, string | undefined>>;

/** A longer timer would fire at once. */
const MAX_SECONDS = 2_000_000;

/** Reads variables. An empty one counts as unset. Messages never repeat a value that may hold a secret. */
export class Variables {
  constructor(private readonly env: Environment) {}

  text(name: string): string | undefined {
    return this.env[name] || undefined;
  }

  number(name: string, fallback: number, least: number, most = 1e9, whole = false): number {
    const text = this.text(name);
    if (text === undefined) return fallback;
    const value = Number(text);
    if ((whole ? /^\d+$/ : /^\d*\.?\d+$/).test(text) && value >= least && value <= most) return value;
    const kind = whole ? 'whole number' : 'number';
    throw new SetupError(`${name} must be a ${kind} from ${least} to ${most}, not ${JSON.stringify(text)}.`);
  }

  count(name: string, fallback: number, least: number): number {
    return this.number(name, fallback, least, 1e9, true);
  }

  milliseconds(name: string, fallbackSeconds: number, least: number): number {
    return Math.round(this.number(name, fallbackSeconds, least, MAX_SECONDS) * 1000);
  }

  choice(name: string, choices: readonly string[]): string | undefined {
    const text = this.text(name)?.toLowerCase();
    if (text === undefined || choices.includes(text)) return text;
    throw new SetupError(`${name} must be one of ${choices.join(', ')}, not ${JSON.stringify(text)}.`);
  }

  flag(name: string, fallback = false): boolean {
    return ['1', 'true'].includes(this.choice(name, ['1', 'true', '0', 'false']) ?? String(fallback));
  }

  url(name: string, schemes: readonly string[]): string | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    // PostgreSQL's URLs may leave the host out, to name a socket in the query.
    const parses = URL.canParse(text.replace('@/', '@localhost/'));
    if (parses && schemes.some((scheme) => text.startsWith(`${scheme}://`))) return text;
    throw new SetupError(`${name} must be a URL that starts with ${schemes.map((s) => `${s}://`).join(' or ')}.`);
  }
}
