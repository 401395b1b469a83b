import type { InputValue } from '../../canvas/node.js';
import type { Address, Driver } from './driver.js';
import type { Parameters } from './parameters.js';
import type { Lexis } from './scan.js';

/** Adds a value to the statement, and gives its number, counted from 1. */
export type Bind = (value: InputValue) => number;

/** All that one kind of database does in its own way. */
export interface Dialect {
  /** For the GraphQL enum. */
  readonly description: string;

  /** Of its URLs, the usual one first. */
  readonly schemes: readonly string[];
  readonly defaultPort: number;
  /** Without one, a URL must name its user. */
  readonly defaultUser?: string;
  readonly parameters: Parameters;
  /** The address, with whatever follows from the scheme and the port as the URL wrote them. */
  settleAddress?(address: Address, written: { scheme: string; port: number | undefined }): Address;
  /** Throws a Refusal for an address that its driver could not honour. */
  checkAddress?(address: Address): void;

  readonly lexis: Lexis;
  /** The database's own placeholders, which a node's code may not use. */
  readonly ownPlaceholder: RegExp;
  /** SQL that stands for an input. */
  placeholder(value: InputValue, bind: Bind): string;
  /** SQL that stands for `IN $list` or `NOT IN $list`. The list may be empty. */
  membership(list: Extract<InputValue, readonly unknown[]>, negated: boolean, bind: Bind): string;

  /** Loaded on first use, so that a server without such a source never pays for it. */
  driver(): Promise<Driver>;
}
