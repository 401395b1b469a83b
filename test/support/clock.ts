import { onTestFinished, vi } from 'vitest';

/** Sets this process's date ahead, where it stands still until the test ends. Timers go on as usual. */
export function skipSeconds(seconds: number) {
  vi.setSystemTime(Date.now() + seconds * 1000);
  onTestFinished(() => void vi.useRealTimers());
}
