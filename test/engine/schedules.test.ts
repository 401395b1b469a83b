import { expect, onTestFinished, test } from 'vitest';
import { nextFiring } from '../../src/engine/requests/schedules.js';
import { startTestServer } from '../support/server.js';
import { ENDLESS, sharedServer } from './setting.js';

const setting = await sharedServer();
const setSchedule = (c, cron, timeZone?) =>
  c.call(
    `mutation ($c: ID!, $cron: String, $timeZone: String) {
      setSchedule(canvasId: $c, cron: $cron, timeZone: $timeZone) { schedule { cron timeZone nextAt } } }`,
    { cron, timeZone },
  );
const scheduled = async (c) => (await c.refreshes()).filter((refresh) => refresh.trigger === 'SCHEDULE');

/** Makes the schedule long overdue, and waits until a server has dealt with it. */
async function comeDue(c) {
  const { db } = setting.server.services;
  await db.query("UPDATE schedule SET next_at = now() - interval '3 years' WHERE canvas_id = $1", [c.id]);
  await expect.poll(() => db.query('SELECT FROM schedule WHERE next_at < now()')).toEqual([]);
}

test('a schedule fires once, however many servers see it due and however many times were missed', async () => {
  const other = await startTestServer({ env: setting.server.env });
  onTestFinished(() => other.close());
  const c = await setting.canvas('MANUAL');
  await c.sql('clock', 'select now()');
  await setSchedule(c, '0 0 1 1 *');
  // The canvas stays locked until both servers have found the schedule due and wait for it.
  const { db } = setting.server.services;
  await db.transaction(async (tx) => {
    await tx.query('SELECT FROM canvas WHERE id = $1 FOR UPDATE', [c.id]);
    await db.query("UPDATE schedule SET next_at = now() - interval '3 years'");
    const blocked = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
    await expect.poll(() => db.query(blocked)).toHaveLength(2);
  });
  await c.untilStatus('clock', 'SUCCESS');
  await other.close();
  expect(await scheduled(c)).toHaveLength(1);
});

test('a time that finds the last scheduled refresh still running is skipped', async () => {
  const c = await setting.canvas('MANUAL');
  await c.sql('endless', ENDLESS);
  await setSchedule(c, '0 0 1 1 *');
  await comeDue(c);
  await comeDue(c);
  const refreshes = await scheduled(c);
  expect(refreshes).toHaveLength(1);
  await c.cancel(refreshes[0].id);
  expect(await setSchedule(c, null)).toEqual({ schedule: null });
});

test('the time is local, across a change of the clocks', () => {
  const next = (after: string) => nextFiring('0 6 * * *', 'Europe/Paris', new Date(after)).toISOString();
  expect(next('2024-03-29T12:00:00Z')).toBe('2024-03-30T05:00:00.000Z');
  expect(next('2024-03-30T12:00:00Z')).toBe('2024-03-31T04:00:00.000Z');
});

test('an hour that the clocks repeat fires once', () => {
  const first = nextFiring('30 2 * * *', 'Europe/Paris', new Date('2024-10-26T12:00:00Z'));
  expect(first.toISOString()).toMatch(/^2024-10-27/);
  expect(nextFiring('30 2 * * *', 'Europe/Paris', new Date(+first + 900)).toISOString()).toBe(
    '2024-10-28T01:30:00.000Z',
  );
});

test.each([
  ['every day', 'UTC', 'no cron expression'],
  ['61 * * * *', 'UTC', 'no cron expression'],
  ['2099-01-01T00:00:00', 'UTC', 'no cron expression'],
  ['0 0 31 2 *', 'UTC', 'never comes due'],
  ['0 6 * * *', 'Mars/Olympus', 'no time zone'],
])('%s in %s is refused', async (cron, zone, message) => {
  await expect(setSchedule(await setting.canvas(), cron, zone)).rejects.toMatchObject({
    code: 'BAD_INPUT',
    message: expect.stringContaining(message),
  });
});
