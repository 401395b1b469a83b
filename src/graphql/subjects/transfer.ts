import { mustParse, titleSchema } from '../../canvas/arguments.js';
import { duplicateCanvas } from '../../integrations/transfer/duplicate.js';
import { builder } from '../builder.js';
import { mustLoadCanvas } from './canvases.js';
import { CanvasRef } from './refs.js';

builder.mutationField('duplicateCanvas', (t) =>
  t.field({
    type: CanvasRef,
    description:
      "Copies a canvas's nodes, uploads and results into a new one that the caller owns, and recomputes nothing. " +
      'Data sources are granted to the copy only if the caller is an administrator. Any member may, but no API key.',
    args: {
      id: t.arg.id({ required: true, description: 'The canvas to copy.' }),
      title: t.arg.string({ description: 'By default, the old title with "(copy)" after it.' }),
    },
    async resolve(_, args, context) {
      const caller = await context.member(args.id, 'VIEWER');
      const title = mustParse(titleSchema.nullish(), args.title, 'title');
      return mustLoadCanvas(context, await duplicateCanvas(context.services, caller, args.id, title));
    },
  }),
);
