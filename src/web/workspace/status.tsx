import {
  Activity,
  Ban,
  Check,
  CircleAlert,
  CircleDashed,
  CircleDot,
  Equal,
  History,
  LoaderCircle,
  type LucideIcon,
  Pencil,
  ShieldCheck,
} from 'lucide-react';
import type { ReactNode } from 'react';
import type { NodeResult } from '../../client/index.js';

export const STATUSES = {
  stale: ['Stale', CircleDot, 'It was edited, and has to run.'],
  unsure: ['Unchecked', CircleDashed, 'Something upstream changed. It runs only if what it reads did.'],
  running: ['Running', LoaderCircle, 'Its code is running.'],
  ran: ['Ran', Check, 'It ran, and has a new result.'],
  same: ['Same result', Equal, 'It ran and nothing changed, so the wave stops here.'],
  reused: ['Reused', History, 'An earlier result for the same code and inputs was used again.'],
  verified: ['Verified', ShieldCheck, 'Nothing that it reads had changed, so it did not run.'],
  live: ['Live', Activity, 'Rows keep arriving, and its result follows them.'],
  empty: ['Empty', Pencil, 'It has no code yet.'],
  failed: ['Failed', CircleAlert, 'Its last good result stays, dimmed.'],
  blocked: ['Blocked', Ban, 'A node upstream failed.'],
  cancelled: ['Cancelled', Ban, 'Its run was stopped.'],
} as const satisfies Record<string, readonly [label: string, icon: LucideIcon, meaning: string]>;

export type Status = keyof typeof STATUSES;

/** A result as the page has it. See `steady.ts`. */
export type ShownResult = NodeResult & { readonly shownAs?: 'live' | 'empty' | undefined };

export function statusOf(result: ShownResult | undefined): Status {
  if (!result) return 'stale';
  const { status, freshness, error, step, shownAs } = result;
  if (shownAs === 'empty' || (shownAs && !error)) return shownAs;
  if (status === 'STREAMING') return 'running';
  if (status === 'ERROR')
    return error?.code === 'CANCELLED' ? 'cancelled' : error?.code === 'UPSTREAM_FAILED' ? 'blocked' : 'failed';
  if (freshness === 'SOFT_DIRTY') return 'unsure';
  if (freshness === 'HARD_DIRTY' || status === 'PENDING') return 'stale';
  if (step?.outcome === 'MEMOIZED') return 'reused';
  if (step?.outcome === 'VERIFIED') return 'verified';
  return step?.changed === false ? 'same' : 'ran';
}

/** Whether what the node shows is what its code and inputs give now. */
export const isCurrent = (status: Status): boolean => ['ran', 'same', 'reused', 'verified', 'live'].includes(status);

export function StatusChip({ status }: { status: Status }): ReactNode {
  const [label, Icon, meaning] = STATUSES[status];
  return (
    <span className="status" data-status={status} title={meaning}>
      <Icon aria-hidden className={status === 'running' ? 'spin' : undefined} />
      {label}
    </span>
  );
}

function explain(result: ShownResult | undefined): string {
  const status = statusOf(result);
  if (!result) return 'Waiting for the server';
  if (result.shownAs) return result.shownAs === 'live' ? 'Follows the rows as they arrive' : '';
  if (status === 'unsure') return 'Something upstream changed';
  if (status === 'stale') return result.refreshIds.length > 0 ? 'Waiting for its turn' : 'Waiting to be run';
  const reason = result.step?.reason ?? '';
  return reason.charAt(0).toUpperCase() + reason.slice(1);
}

/** Why a node ran or did not, or what it waits for. The engine puts names between backticks. */
export function Reason({ result }: { result: NodeResult | undefined }): ReactNode {
  const text = explain(result);
  return (
    <span className="reason" title={text.replaceAll('`', '')}>
      {/* biome-ignore lint/suspicious/noArrayIndexKey: a part has no identity but its place */}
      {text.split('`').map((part, index) => (index % 2 ? <b key={index}>{part}</b> : part))}
    </span>
  );
}
