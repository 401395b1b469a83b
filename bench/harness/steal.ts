import { readFileSync } from 'node:fs';

/** Ticks of all processors: user, nice, system, idle, iowait, irq, softirq and steal. */
const ticks = (): number[] => readFileSync('/proc/stat', 'utf8').split(/\s+/).slice(1, 9).map(Number);

/** The function returned gives the share of processor time that a virtual machine's host has withheld since. */
export function watchSteal(): () => number {
  const before = ticks();
  return () => {
    const passed = ticks().map((count, index) => count - (before[index] ?? 0));
    return (passed.at(-1) ?? 0) / (passed.reduce((sum, count) => sum + count, 0) || 1);
  };
}
