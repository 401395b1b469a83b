import { LRUCache } from 'lru-cache';
import { noSuchCanvas, Refusal } from '../canvas/errors.js';
import type { Sql } from '../db/database.js';

interface Owner {
  readonly canvasId: string;
  readonly userId: string;
}

export interface Groups {
  /** Gives the group to this user and canvas if it is new. Refuses with FORBIDDEN if it is another's. */
  claim(groupId: string, canvasId: string, userId: string): Promise<void>;
  /** Makes the next claim ask the database, which may have been replaced by a backup. */
  forget(groupId: string): void;
}

const FOREIGN_KEY_VIOLATION = '23503';

export function createGroups(db: Sql): Groups {
  // A group never changes hands. An entry lapses only so that `seen_at` moves on.
  const owners = new LRUCache<string, Owner>({ max: 100_000, ttl: 3_600_000 });

  async function register(groupId: string, canvasId: string, userId: string): Promise<Owner> {
    try {
      const [owner] = await db.query<Owner>(
        `INSERT INTO client_group (id, canvas_id, user_id) VALUES ($1, $2, $3)
         ON CONFLICT (id) DO UPDATE SET seen_at = now() RETURNING canvas_id AS "canvasId", user_id AS "userId"`,
        [groupId, canvasId, userId],
      );
      owners.set(groupId, owner);
      return owner as Owner;
    } catch (error) {
      throw (error as { code?: string }).code === FOREIGN_KEY_VIOLATION ? noSuchCanvas() : error;
    }
  }

  return {
    async claim(groupId, canvasId, userId) {
      const owner = owners.get(groupId) ?? (await register(groupId, canvasId, userId));
      if (owner.canvasId === canvasId && owner.userId === userId) return;
      throw new Refusal(
        'FORBIDDEN',
        `Client group ${groupId} belongs to another user or canvas. Give Replicache a name for each user and canvas.`,
      );
    },
    forget: (groupId) => void owners.delete(groupId),
  };
}
