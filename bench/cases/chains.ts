import { create, type Mutation } from '../load/sync-client.js';

export const linkName = (chain: number, link: number): string => `chain_${chain}_${link}`;

export const headCode = (start: number): string => `SELECT ${start} AS n`;

/** Trivial SQL nodes, each adding one to the last. The result of link k is `start` + k. */
export function createChain(chain: number, length: number, start: number): Mutation[] {
  return Array.from({ length }, (_, link) => {
    const code = link === 0 ? headCode(start) : `SELECT n + 1 AS n FROM ${linkName(chain, link - 1)}`;
    return create(linkName(chain, link), 'SQL', { code });
  });
}
