import { afterAll, onTestFinished, vi } from 'vitest';
import { TestCanvas } from '../support/canvas.js';
import { startTestServer } from '../support/server.js';

export const ENDLESS = 'select sum(hash(i)) from range(1000000000000) t(i)';

/** One server for all the tests of a file. */
export async function sharedServer(options?) {
  const server = await startTestServer(options);
  afterAll(() => server.close());
  const ann = await server.user('ann');
  return { server, ann, canvas: (refreshMode = 'AUTO') => TestCanvas.create(ann, { refreshMode }) };
}

/** Makes the next run that gives a table wait, with its work done, until `release` is called. */
export function holdNextRun({ services: { frames } }) {
  const save = frames.save;
  const gate = {};
  const released = new Promise((resolve) => Object.assign(gate, { release: resolve }));
  gate.reached = new Promise((resolve) => {
    const spy = vi.spyOn(frames, 'save').mockImplementation(async (table, previous, ordered) => {
      spy.mockRestore();
      resolve();
      await released;
      return save(table, previous, ordered);
    });
  });
  onTestFinished(() => gate.release());
  return gate;
}

export const outcomes = (refresh) => Object.fromEntries(refresh.steps.map((step) => [step.nodeId, step.outcome]));
export const reasons = (refresh) => Object.fromEntries(refresh.steps.map((step) => [step.nodeId, step.reason]));

export const field = async (canvas, name: string) =>
  Object.fromEntries((await canvas.nodes()).map((node) => [node.id, node[name]]));

export const errorCodes = async (canvas) =>
  Object.fromEntries((await canvas.nodes()).map((node) => [node.id, node.error?.code ?? null]));

/** `n` → `a` → `b`, where `a` is `n` and `b` is ten times that. */
export async function chain(canvas) {
  await canvas.input('n', 1);
  await canvas.sql('a', 'select $n::int as v');
  await canvas.sql('b', 'select v * 10 as v from a');
  await canvas.settled();
  return canvas;
}
