export type DayRange = readonly [from: string | null, to: string | null];

/** The ranges on offer, around the day that `now` is where the reader lives. Both ends are included. */
export function datePresets(now: Date): [label: string, range: DayRange][] {
  const [year, month, date] = [now.getFullYear(), now.getMonth(), now.getDate()];
  const day = (y: number, m: number, d: number) => new Date(Date.UTC(y, m, d)).toISOString().slice(0, 10);
  const lastDays = (days: number): DayRange => [day(year, month, date - days + 1), day(year, month, date)];
  return [
    ['All time', [null, null]],
    ['Today', lastDays(1)],
    ['Last 7 days', lastDays(7)],
    ['Last 30 days', lastDays(30)],
    ['This month', [day(year, month, 1), day(year, month + 1, 0)]],
    ['Last month', [day(year, month - 1, 1), day(year, month, 0)]],
    ['This year', [day(year, 0, 1), day(year, 11, 31)]],
    ['Last year', [day(year - 1, 0, 1), day(year - 1, 11, 31)]],
  ];
}
