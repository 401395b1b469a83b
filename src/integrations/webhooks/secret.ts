import { randomBytes } from 'node:crypto';
import { seal, unseal } from '../../db/secrets.js';

const ownerOf = (webhookId: string): string => `webhook/${webhookId}`;

export function makeSecret(key: Buffer, webhookId: string): { secret: string; sealedSecret: string } {
  const secret = `whsec_${randomBytes(32).toString('base64')}`;
  return { secret, sealedSecret: seal(key, ownerOf(webhookId), secret) };
}

export function getSecret(key: Buffer, webhook: { id: string; sealedSecret: string }): string | null {
  return unseal(key, ownerOf(webhook.id), webhook.sealedSecret);
}
