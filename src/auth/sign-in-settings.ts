import type { EntryRules } from './entry.js';

export interface ProviderSettings {
  readonly issuer: string;
  readonly clientId: string;
  /** Unset for a public client. */
  readonly clientSecret: string | undefined;
  readonly scopes: readonly string[];
  /** Whether a user's id is their verified address, and not their `sub`. */
  readonly idIsEmail: boolean;
  readonly sessionMs: number;
}

export interface SignInSettings extends EntryRules {
  readonly provider: ProviderSettings | undefined;
  /** How long a token that a session was given lasts. */
  readonly renewSeconds: number;
  /** Whether invitation links can be made and used. */
  readonly invitations: boolean;
  /** Whether those who were invited earlier can still come back. */
  readonly personalKeys: boolean;
}
