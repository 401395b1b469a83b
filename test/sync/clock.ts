import { onTestFinished, vi } from 'vitest';

/** Puts this process's clock forward until the test ends. Timers are left alone. */
export function skipSeconds(seconds: number) {
  const now = Date.now;
  const spy = vi.spyOn(Date, 'now').mockImplementation(() => now() + seconds * 1000);
  onTestFinished(() => spy.mockRestore());
}
