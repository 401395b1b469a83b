import { RunFailure } from '../../frames/frames.js';
import type { Kind, KindServices } from '../kind.js';

export function dataKind(_services: KindServices): Kind {
  return {
    analyse: async () => ({ references: [], volatile: false, ordered: true }),
    rename: async (code) => code,
    run: () => Promise.reject(new RunFailure('EXECUTION', 'This kind of node is not built yet.')),
  };
}
