import { readdirSync, readFileSync } from 'node:fs';

function read(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    // The process or thread has ended since it was listed.
    return '';
  }
}

const statusField = (pid: number, field: string): number =>
  Number(new RegExp(`^${field}:\\s+(\\d+)`, 'm').exec(read(`/proc/${pid}/status`))?.[1] ?? 0);

/** The most that a process has had resident, plus the same for each of its living descendants, in MB. Linux only. */
export function peakMemoryMb({ pid }: { pid?: number }): number {
  const all = readdirSync('/proc').map(Number).filter(Number.isInteger);
  const parents = new Map(all.map((id) => [id, statusField(id, 'PPid')]));
  const kibOf = (id: number): number =>
    all
      .filter((other) => parents.get(other) === id)
      .reduce((sum, child) => sum + kibOf(child), statusField(id, 'VmHWM'));
  if (!pid || !parents.has(pid)) throw new Error('The process has ended, so its memory is unknown.');
  return (kibOf(pid) * 1024) / 1e6;
}
