/** Also how soon a worker learns of a cancel made on another server. */
const BEAT_MS = 250;

export interface Heartbeat {
  /** Aborts when the lease is lost. */
  readonly signal: AbortSignal;
  /** False once the lease may have run out, as after this process was paused. */
  alive(): boolean;
  lose(): void;
  end(): void;
}

/**
 * Keeps a lease, calling `renew` until it answers false or has failed for as long as a lease lasts.
 * `since` is a `performance.now()` from before the lease was granted.
 */
export function heartbeat(leaseMs: number, since: number, renew: () => Promise<boolean>): Heartbeat {
  const controller = new AbortController();
  const lose = (): void => controller.abort(new Error('The lease has ended.'));
  let until = since + leaseMs;
  let renewing = false;
  const alive = (): boolean => !controller.signal.aborted && performance.now() < until;

  async function beat(): Promise<void> {
    if (!alive()) return lose();
    if (renewing) return;
    renewing = true;
    const asked = performance.now();
    const renewed = await renew().catch(() => null);
    renewing = false;
    if (renewed) until = asked + leaseMs;
    else if (renewed === false) lose();
  }

  const timer = setInterval(beat, Math.min(BEAT_MS, leaseMs / 4));
  return { signal: controller.signal, alive, lose, end: () => clearInterval(timer) };
}
