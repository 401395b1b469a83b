import { dropDatabase } from 'replicache';
import type { Api } from './api.js';
import { Me } from './generated/operations.js';

/** Works in pages served over plain HTTP too, where `crypto.randomUUID` is missing. */
export function randomId(): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(12)), (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** A JWT names its user, which lets a canvas open offline. For an API key the server has to be asked. */
export async function getUserId(api: Api, token: string): Promise<string> {
  try {
    const payload = atob(token.split('.')[1]?.replaceAll('-', '+').replaceAll('_', '/') ?? '');
    const { sub } = JSON.parse(new TextDecoder().decode(Uint8Array.from(payload, (byte) => byte.charCodeAt(0))));
    if (typeof sub === 'string') return sub;
  } catch {
    // Not a JWT.
  }
  return (await api.request(Me, {})).me.userId;
}

const prefixOf = (userId: string): string => `millpond/${encodeURIComponent(userId)}/`;

/** Each user has a copy of their own, so that nobody reads or sends what another left in the same browser. */
export function nameLocalCopy(userId: string, url: string, canvasId: string): string {
  return `${prefixOf(userId)}${encodeURIComponent(new URL(url).href)}/${encodeURIComponent(canvasId)}`;
}

/** Deletes the canvases that this browser keeps for a user, with any edits that were never sent. Close them first. */
export async function forgetLocalCopies(userId: string): Promise<void> {
  for (const { name } of (await globalThis.indexedDB?.databases()) ?? []) {
    if (name?.startsWith(`rep:${prefixOf(userId)}`)) await dropDatabase(name);
  }
}
