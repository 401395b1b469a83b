import { idSchema } from '../../canvas/arguments.js';
import { Refusal } from '../../canvas/errors.js';
import type { Refresh, Step } from '../../db/generated/client.js';
import type { RefreshRequest } from '../../engine/engine.js';
import { builder } from '../builder.js';
import type { Context, Services } from '../context.js';
import { mustBeWithin } from '../guards/argument-range.js';
import { describedEnum } from './enums.js';
import { CanvasRef } from './refs.js';

const MOST_REFRESHES = 100;

const RefreshStatusEnum = describedEnum('RefreshStatus', 'How far a refresh has come.', {
  RUNNING: 'Some step is still open.',
  SUCCESS: 'Every node that it considered is up to date.',
  ERROR: 'It is over, and some node failed.',
  CANCELLED: 'It was stopped.',
});

const RefreshTriggerEnum = describedEnum('RefreshTrigger', 'What started a refresh.', {
  EDIT: "An edit or a watcher, as the canvas's mode has it.",
  REQUEST: 'A refresh mutation, or `evaluate`.',
  SCHEDULE: "The canvas's schedule.",
});

const StepOutcomeEnum = describedEnum('StepOutcome', 'What became of one node in a refresh.', {
  WAITING: 'It waits for its parents or for a worker.',
  RUNNING: 'Its code is running.',
  EXECUTED: 'Its code ran and gave a result.',
  MEMOIZED: 'It took a result that the same code and inputs gave before.',
  VERIFIED: 'What it reads is as it was, so it did not run.',
  FAILED: 'It has an error of its own.',
  BLOCKED: 'One of its ancestors failed.',
  CANCELLED: 'The refresh was cancelled, or the node deleted.',
});

const StepRef = builder.objectRef<Step>('RefreshStep').implement({
  description: 'One node in a refresh.',
  fields: (t) => ({
    nodeId: t.exposeID('nodeId', { description: 'The node.' }),
    outcome: t.expose('outcome', { type: StepOutcomeEnum, description: 'What became of it.' }),
    changed: t.exposeBoolean('changed', { description: 'Whether its result is now a different one.' }),
    reason: t.exposeString('reason', { description: 'Why it ran or did not, for a person.' }),
    startedAt: t.expose('startedAt', { type: 'DateTime', nullable: true, description: 'Null while it waits.' }),
    finishedAt: t.expose('finishedAt', { type: 'DateTime', nullable: true, description: 'Null while it is open.' }),
  }),
});

const RefreshRef = builder.objectRef<Refresh>('Refresh').implement({
  description: 'The work of bringing some nodes up to date. Refreshes that overlap share their runs.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'Chosen by the server.' }),
    status: t.expose('status', { type: RefreshStatusEnum, description: 'How far it has come.' }),
    trigger: t.expose('trigger', { type: RefreshTriggerEnum, description: 'What started it.' }),
    startedAt: t.expose('startedAt', { type: 'DateTime', description: 'When it was asked for.' }),
    finishedAt: t.expose('finishedAt', { type: 'DateTime', nullable: true, description: 'Null while it runs.' }),
    steps: t.field({
      type: [StepRef],
      description: 'One for each node that it had to consider, in the order that they started.',
      resolve: ({ id }, _, { services }) =>
        services.db.prisma.step.findMany({
          where: { refreshId: id },
          orderBy: [{ startedAt: 'asc' }, { nodeId: 'asc' }],
        }),
    }),
  }),
});

async function getRefresh({ db }: Services, canvasId: string, id: string): Promise<Refresh | null> {
  return idSchema.safeParse(id).success ? db.prisma.refresh.findUnique({ where: { id, canvasId } }) : null;
}

async function mustGetRefresh(services: Services, canvasId: string, id: string): Promise<Refresh> {
  const refresh = await getRefresh(services, canvasId, id);
  if (!refresh) throw new Refusal('NOT_FOUND', `This canvas has no refresh ${id}.`);
  return refresh;
}

builder.objectFields(CanvasRef, (t) => ({
  refresh: t.field({
    type: RefreshRef,
    nullable: true,
    description: 'One refresh.',
    args: { id: t.arg.id({ required: true, description: 'Its id.' }) },
    resolve: (canvas, { id }, { services }) => getRefresh(services, canvas.id, id),
  }),
  refreshes: t.field({
    type: [RefreshRef],
    description: 'The latest refreshes, newest first.',
    args: { first: t.arg.int({ defaultValue: 10, description: `How many, up to ${MOST_REFRESHES}.` }) },
    resolve: (canvas, { first }, { services }) =>
      services.db.prisma.refresh.findMany({
        where: { canvasId: canvas.id },
        orderBy: { startedAt: 'desc' },
        take: mustBeWithin('first', first, 10, MOST_REFRESHES),
      }),
  }),
}));

async function refresh(
  context: Context,
  { canvasId, wait }: { canvasId: string; wait?: boolean | null },
  request: RefreshRequest,
): Promise<Refresh> {
  const { engine } = context.services;
  await context.member(canvasId, 'EDITOR');
  const id = await engine.refresh(canvasId, request);
  if (wait ?? true) await engine.finished(canvasId, id, context.signal);
  return mustGetRefresh(context.services, canvasId, id);
}

builder.mutationFields((t) => {
  const canvasId = t.arg.id({ required: true, description: 'The canvas.' });
  const wait = t.arg.boolean({ defaultValue: true, description: 'Whether to answer only when the refresh is over.' });
  return {
    refreshNode: t.field({
      type: RefreshRef,
      description: "Settles a node's dirty ancestors, runs the node, and settles its descendants. Editors only.",
      args: { canvasId, nodeId: t.arg.id({ required: true, description: 'The node.' }), wait },
      resolve: (_, args, context) => refresh(context, args, { nodeIds: [args.nodeId] }),
    }),
    refreshNodes: t.field({
      type: RefreshRef,
      description: 'As `refreshNode`, for several nodes in one refresh. Editors only.',
      args: { canvasId, nodeIds: t.arg.idList({ required: true, description: 'The nodes.' }), wait },
      resolve: (_, args, context) => refresh(context, args, { nodeIds: args.nodeIds }),
    }),
    refreshCanvas: t.field({
      type: RefreshRef,
      description: 'Runs DATA nodes and volatile SQL, and settles whatever is dirty or failed. Editors only.',
      args: { canvasId, force: t.arg.boolean({ defaultValue: false, description: 'Run every node.' }), wait },
      resolve: (_, args, context) => refresh(context, args, { force: args.force ?? false }),
    }),
    cancelRefresh: t.field({
      type: RefreshRef,
      description: 'Stops a refresh, but for the runs that another requested refresh waits for. Editors only.',
      args: { canvasId, id: t.arg.id({ required: true, description: 'The refresh.' }) },
      async resolve(_, { canvasId, id }, context) {
        await context.member(canvasId, 'EDITOR');
        await context.services.engine.cancel(canvasId, id);
        return mustGetRefresh(context.services, canvasId, id);
      },
    }),
  };
});

async function* progress(
  services: Services,
  canvasId: string,
  id: string,
  signal: AbortSignal,
): AsyncIterable<Refresh> {
  let seen: string | undefined;
  for await (const _version of services.sync.pokes.subscribe(canvasId, signal)) {
    const refresh = await mustGetRefresh(services, canvasId, id);
    const [row] = await services.db.query<{ steps: string }>(
      "SELECT md5(string_agg(step::text, '' ORDER BY node_id)) AS steps FROM step WHERE refresh_id = $1",
      [id],
    );
    const state = `${refresh.status} ${row?.steps}`;
    if (state !== seen) yield refresh;
    seen = state;
    if (refresh.status !== 'RUNNING') return;
  }
}

builder.subscriptionField('watchRefresh', (t) =>
  t.field({
    type: RefreshRef,
    description: 'The refresh at once, and again as its steps move on. Ends when the refresh does.',
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas.' }),
      id: t.arg.id({ required: true, description: 'The refresh.' }),
    },
    subscribe: (_, { canvasId, id }, context) =>
      context.stream(canvasId, (signal) => progress(context.services, canvasId, id, signal)),
    resolve: (refresh: Refresh) => refresh,
  }),
);
