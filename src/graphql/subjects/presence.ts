import { idSchema, mustParse } from '../../canvas/arguments.js';
import type { Presence } from '../../canvas/presence.js';
import type { Session } from '../../sync/presence.js';
import { builder } from '../builder.js';
import { personField } from './people.js';

const POINT = "A place on the canvas, in the units of a node's `x` and `y`.";
const X = 'Grows to the right.';
const Y = 'Grows downwards.';

const PointRef = builder.objectRef<NonNullable<Presence['cursor']>>('Point').implement({
  description: POINT,
  fields: (t) => ({ x: t.exposeFloat('x', { description: X }), y: t.exposeFloat('y', { description: Y }) }),
});

const PointInput = builder.inputType('PointInput', {
  description: POINT,
  fields: (t) => ({ x: t.float({ required: true, description: X }), y: t.float({ required: true, description: Y }) }),
});

const PresenceRef = builder.objectRef<Presence>('Presence').implement({
  description: 'One open view of a canvas. A user has one for each tab.',
  fields: (t) => ({
    sessionId: t.exposeID('sessionId', { description: "Chosen by the client; unique among the user's sessions." }),
    userId: t.exposeID('userId', { description: 'Who it is.' }),
    person: t.field(personField),
    cursor: t.expose('cursor', { type: PointRef, nullable: true, description: 'Where the pointer is.' }),
    selectedNodeId: t.exposeID('selectedNodeId', { nullable: true, description: 'The node that is selected.' }),
  }),
});

function session(canvasId: string, userId: string, sessionId: string): Session {
  return { canvasId, userId, sessionId: mustParse(idSchema, sessionId, 'sessionId') };
}

builder.subscriptionField('presence', (t) =>
  t.field({
    type: [PresenceRef],
    description: 'Everyone who is here, now and on each change. A slow reader gets only the newest.',
    extensions: { sameForAll: true },
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas.' }),
      sessionId: t.arg.id({ description: 'Makes the caller present, under this id, until the subscription ends.' }),
    },
    subscribe: (_, { canvasId, sessionId }, { services, stream }) =>
      stream(canvasId, (signal, { userId }) =>
        services.sync.presences.watch(canvasId, sessionId ? session(canvasId, userId, sessionId) : null, signal),
      ),
    resolve: (everyone) => everyone,
  }),
);

builder.mutationField('setPresence', (t) =>
  t.boolean({
    description: "Replaces a session's cursor and selection. False if no `presence` subscription holds the session.",
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas.' }),
      sessionId: t.arg.id({ required: true, description: "One of the caller's own sessions." }),
      cursor: t.arg({ type: PointInput, description: 'Where the pointer is.' }),
      selectedNodeId: t.arg.id({ description: 'The node that is selected.' }),
    },
    async resolve(_, { canvasId, sessionId, cursor, selectedNodeId }, { services, member }) {
      const { userId } = await member(canvasId, 'VIEWER');
      return services.sync.presences.set(session(canvasId, userId, sessionId), {
        cursor: cursor ?? null,
        selectedNodeId: selectedNodeId ? mustParse(idSchema, selectedNodeId, 'selectedNodeId') : null,
      });
    },
  }),
);
