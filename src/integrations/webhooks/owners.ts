// A webhook can reach whatever the workers can, so one that is not an administrator's is held to the operator's list.
import type { Database } from '../../db/database.js';
import type { Webhook } from '../../db/generated/client.js';

/** A host that is listed with no port stands for its scheme's usual one. */
export const isListed = (hosts: readonly string[], url: string): boolean => hosts.includes(new URL(url).host);

/** Why an owner's webhook may no longer be used, if that is so. */
export async function getLapse(
  db: Database,
  hosts: readonly string[],
  { canvasId, ownerId, url }: Webhook,
): Promise<string | null> {
  if (ownerId === null) return null;
  if (!isListed(hosts, url)) return 'Its host is no longer in MILLPOND_WEBHOOK_HOSTS.';
  const owns = await db.prisma.member.count({ where: { canvasId, userId: ownerId, role: 'OWNER' } });
  return owns ? null : 'The person who made it no longer owns the canvas.';
}
