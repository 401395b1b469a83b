import { readingOptions } from '../../canvas/display.js';
import { MissingFile, RunFailure } from '../../frames/frames.js';
import { makeFolder } from '../../frames/scratch.js';
import type { importFile } from '../../sources/files/import-file.js';
import { parseOptions } from '../../sources/files/options.js';
import type { Kind, KindServices } from '../kind.js';

export function fileKind({ db, frames }: KindServices): Kind {
  return {
    analyse: async () => ({ references: [], volatile: false, ordered: true }),
    rename: async (code) => code,
    async run({ canvasId, node, scratch, signal }) {
      if (!node.fileId) throw new RunFailure('EXECUTION', 'This node has no file yet. Upload one and set its fileId.');
      const options = parseOptions(readingOptions(node.options));
      const file = await db.prisma.file.findUnique({ where: { canvasId_id: { canvasId, id: node.fileId } } });
      if (!file) throw new RunFailure('EXECUTION', `This canvas has no file ${node.fileId}. Upload it here.`);
      const bytes = await frames.store.open(file.blob, signal).catch((error) => {
        // Unlike a frame, an upload cannot be computed again.
        if (!(error instanceof MissingFile)) throw error;
        throw new RunFailure('EXECUTION', `The store no longer has ${file.name}. Upload it again.`, true);
      });
      try {
        await makeFolder(scratch);
        const request = { path: bytes.path, name: file.name, options, scratch };
        return await frames.runTask<typeof importFile>('sources/files/import-file.js#importFile', request, signal);
      } finally {
        await bytes.release();
      }
    },
  };
}
