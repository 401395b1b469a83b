import { onTestFinished, vi } from 'vitest';

/** Passes each SQL node's run in this process, shared or private, through `around`. */
function aroundQueries({ services: { frames } }, around) {
  const { runTask } = frames;
  const spy = vi.spyOn(frames, 'runTask').mockImplementation((task, input, signal) => {
    const run = () => runTask(task, input, signal);
    return task.startsWith('kinds/sql/') ? around(run, input) : run();
  });
  onTestFinished(() => spy.mockRestore());
}

/** Counts the runs that have started, and those that have not ended. */
export function spyOnQueries(server) {
  const counts = { started: 0, running: 0 };
  aroundQueries(server, (run) => {
    counts.started++;
    counts.running++;
    return run().finally(() => counts.running--);
  });
  return counts;
}

/** Makes the next run that `matches` wait, before its work, until `release` is called. */
export function holdNextQuery(server, matches = (_query) => true) {
  const gate = { started: 0 };
  const released = new Promise((release) => Object.assign(gate, { release }));
  gate.reached = new Promise((resolve) => {
    aroundQueries(server, (run, query) => {
      if (!matches(query) || gate.started++ > 0) return run();
      resolve();
      return released.then(run);
    });
  });
  onTestFinished(() => gate.release());
  return gate;
}
