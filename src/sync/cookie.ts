import type { Position } from './marks.js';

/** Replicache compares cookies by `order`: as numbers if both are numbers, and as text otherwise. */
export type Cookie = Position & { readonly order: number | string; readonly canvas: string };

/**
 * What keeps a client's cookies above one that it brought from elsewhere, such as a restored database's lost future:
 * a number to add to the version, or text to put before it. It is 0 for nearly everyone.
 */
export type Lead = number | string;

const DIGITS = 16;
const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

function orderOf(version: number, lead: Lead): number | string {
  return typeof lead === 'number' ? version + lead : lead + String(version).padStart(DIGITS, '0');
}

export function makeCookie(canvas: string, { version, at }: Position, lead: Lead): Cookie {
  return { order: orderOf(version, lead), canvas, version, at };
}

/** Undefined unless the cookie has the form of this canvas's. */
export function readCookie(canvasId: string, cookie: unknown): (Position & { lead: Lead }) | undefined {
  const { order, canvas, version, at } = Object(cookie) as Record<string, unknown>;
  if (canvas !== canvasId || !isCount(version) || !isCount(at)) return undefined;
  const lead = typeof order === 'string' ? order.slice(0, -DIGITS) : Number(order) - version;
  const fits = (typeof lead === 'string' || isCount(lead)) && orderOf(version, lead) === order;
  return fits ? { version, at, lead } : undefined;
}

/** The least lead that puts `version` above a cookie that can't be served. */
export function leadPast(cookie: unknown, version: number): Lead {
  const order = typeof cookie === 'object' && cookie !== null ? (cookie as { order?: unknown }).order : cookie;
  if (typeof order === 'number' && order < 2 ** 52) return Math.max(0, Math.floor(order) + 1 - version);
  return typeof order === 'number' || typeof order === 'string' ? `${order}+` : 0;
}
