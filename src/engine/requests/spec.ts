import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Analysis } from '../../canvas/analysis.js';
import { readingOptions } from '../../canvas/display.js';
import { readLive } from '../../canvas/live.js';
import type { InputValue, NodeDocument } from '../../canvas/node.js';
import type { Kinds } from '../../kinds/index.js';
import type { Spec } from '../graph/cell.js';

export function sha256(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

/** What a node computes, as text. Its name, place, size and description are no part of that. */
export function computation(node: NodeDocument): string {
  if (node.kind === 'INPUT') return JSON.stringify([node.kind, node.value]);
  if (node.kind === 'TABLE')
    return JSON.stringify([node.kind, node.code, node.options?.retention, node.dependsOn.toSorted()]);
  const ofFile = node.kind === 'FILE' ? readingOptions(node.options) : node.kind === 'DATA' ? node.options?.file : null;
  const options = Object.entries(ofFile ?? {}).sort(([a], [b]) => (a < b ? -1 : 1));
  const parts = [node.kind, node.code, node.fileId, node.dataSourceId, options, node.dependsOn.toSorted()];
  const live = readLive(node);
  return JSON.stringify(live ? [...parts, live] : parts);
}

const NO_REFERENCES: Analysis = { references: [], volatile: false, ordered: true };

export function inputSpec(name: string, input: InputValue): Spec {
  const definition = sha256(JSON.stringify(['INPUT', input]));
  return { name, kind: 'INPUT', definition, analysis: NO_REFERENCES, dependsOn: [], input };
}

export type Specify = (node: NodeDocument) => Promise<Spec>;

/** Remembers what it parsed, so that code parsed before the canvas is locked costs nothing under the lock. */
export function specifier(kinds: Kinds): Specify {
  const parsed = new LRUCache<string, Analysis>({ max: 50_000 });
  return async (node) => {
    if (node.kind === 'INPUT') return inputSpec(node.name, node.value);
    const key = sha256(JSON.stringify([node.kind, node.code]));
    const ofCode = parsed.get(key) ?? (await kinds[node.kind].analyse(node));
    parsed.set(key, ofCode);
    const live = readLive(node);
    const analysis = live && 'problem' in live ? { ...ofCode, ...live } : ofCode;
    const { name, kind } = node;
    const dependsOn = [...new Set(node.dependsOn)];
    return { name, kind, definition: sha256(computation(node)), analysis, dependsOn, input: null };
  };
}
