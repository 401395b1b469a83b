import { GraphQLError, type GraphQLResolveInfo } from 'graphql';
import { TooBusy } from '../../canvas/errors.js';
import type { Json } from '../../canvas/json.js';
import type { WriteResult } from '../../tables/log.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';

const WriteResultRef = builder.objectRef<WriteResult>('WriteResult').implement({
  description: 'A write that is durable.',
  fields: (t) => ({
    version: t.expose('version', {
      type: 'SafeInt',
      description: "The canvas's version that took the write. Writes that arrive together may share one.",
    }),
    repeated: t.exposeBoolean('repeated', {
      description: 'The `idempotencyKey` had been used, so nothing was written. `version` is that of its first use.',
    }),
  }),
});

export interface WriteRowsArguments {
  readonly canvasId: string;
  readonly nodeId: string;
  readonly rows?: readonly Json[] | null | undefined;
  readonly delete?: readonly Json[] | null | undefined;
  readonly idempotencyKey?: string | null | undefined;
}

/** Checks the caller's right to write, too. */
export async function writeRows(
  args: WriteRowsArguments,
  context: Context,
  info: GraphQLResolveInfo,
): Promise<WriteResult> {
  const { canvasId, nodeId } = args;
  await context.writer(canvasId, nodeId);
  const given = { rows: args.rows ?? [], deletes: args.delete ?? [] };
  try {
    return await context.services.tables.write({ canvasId, nodeId }, given, args.idempotencyKey ?? null);
  } catch (error) {
    // The status tells a client to send the whole request again, which is right only if it holds nothing else.
    const isAlone = info.operation.selectionSet.selections.every((selection) => selection === info.fieldNodes[0]);
    if (!(error instanceof TooBusy) || !isAlone) throw error;
    const http = { status: 429, headers: { 'retry-after': '1' } };
    throw new GraphQLError(error.message, { originalError: error, extensions: { http } });
  }
}

builder.mutationField('writeRows', (t) =>
  t.field({
    type: WriteResultRef,
    description:
      'Deletes, then writes: all of it or none. A row replaces the one with its key, and is appended where the table has no key.',
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas.' }),
      nodeId: t.arg.id({ required: true, description: 'A TABLE node.' }),
      rows: t.arg({
        type: ['JSON'],
        description: 'Objects of values by column, encoded as in `Dataframe.rows`. A column left out is NULL.',
      }),
      delete: t.arg({ type: ['JSON'], description: 'Objects of key columns. A key that no row has is no mistake.' }),
      idempotencyKey: t.arg.string({ description: 'For a day, a write to this table that repeats it writes nothing.' }),
    },
    resolve: (_, args, context, info) => writeRows(args, context, info),
  }),
);
