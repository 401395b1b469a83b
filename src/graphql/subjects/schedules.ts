import type { Schedule } from '../../db/generated/client.js';
import { nextFiring } from '../../engine/requests/schedules.js';
import { builder } from '../builder.js';
import { mustLoadCanvas } from './canvases.js';
import { CanvasRef } from './refs.js';

const ScheduleRef = builder.objectRef<Schedule>('Schedule').implement({
  description: 'When a canvas refreshes by itself, as by `refreshCanvas`.',
  fields: (t) => ({
    cron: t.exposeString('cron', { description: 'A cron expression.' }),
    timeZone: t.exposeString('timeZone', { description: 'The IANA time zone in which it is read.' }),
    nextAt: t.expose('nextAt', { type: 'DateTime', description: 'When it is next due.' }),
  }),
});

builder.objectField(CanvasRef, 'schedule', (t) =>
  t.field({
    type: ScheduleRef,
    nullable: true,
    description: 'When it refreshes by itself.',
    resolve: ({ id }, _, { services }) => services.db.prisma.schedule.findUnique({ where: { canvasId: id } }),
  }),
);

builder.mutationField('setSchedule', (t) =>
  t.field({
    type: CanvasRef,
    description: "Sets or removes a canvas's schedule. Editors only.",
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas.' }),
      cron: t.arg.string({ description: 'Five fields, or six with seconds first. Null removes the schedule.' }),
      timeZone: t.arg.string({ defaultValue: 'UTC', description: 'An IANA name, such as `Europe/Paris`.' }),
    },
    async resolve(_, { canvasId, cron, timeZone: zone }, context) {
      const { schedule } = context.services.db.prisma;
      await context.member(canvasId, 'EDITOR');
      if (cron === null || cron === undefined) await schedule.deleteMany({ where: { canvasId } });
      else {
        const timeZone = zone ?? 'UTC';
        const fields = { cron, timeZone, nextAt: nextFiring(cron, timeZone, new Date()) };
        await schedule.upsert({ where: { canvasId }, create: { canvasId, ...fields }, update: fields });
      }
      return mustLoadCanvas(context, canvasId);
    },
  }),
);
