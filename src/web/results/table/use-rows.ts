import { useFollowed } from '../use-followed.js';
import type { Shown } from './copy.js';
import { type Question, queryOf } from './filters.js';
import { ROWS_IN_REQUEST, type RowSource } from './source.js';

/** A scrolled table asks in whole blocks, with one to spare on each side. */
const BLOCK = 50;

/** The rows in view, as for `slice`. */
export interface View {
  readonly from: number;
  readonly to: number;
}

export interface Answer extends Shown {
  readonly question: Question;
  /** Equal for equal questions. */
  readonly subject: string;
}

function rangeFor({ from, to }: View): [offset: number, limit: number] {
  if (from === 0) return [0, Math.max(1, Math.ceil(to / ROWS_IN_REQUEST)) * ROWS_IN_REQUEST];
  const offset = Math.max(0, Math.floor(from / BLOCK) - 1) * BLOCK;
  return [offset, (Math.ceil(to / BLOCK) + 1) * BLOCK - offset];
}

/**
 * The rows around a view. They come in one request, so the table never shows parts of two results, and one request is
 * out at a time, however fast the scroll or the feed. A view of another question's answer counts as at the top.
 */
export function useRows(
  source: RowSource,
  question: Question,
  view: (View & { readonly subject: string | null }) | null,
): { answer: Answer | null | undefined; error: unknown; isAsking: boolean } {
  const query = queryOf(question);
  const subject = JSON.stringify(query ?? null);
  const { from = 0, to = 0 } = view ?? {};
  const [offset, limit] = rangeFor(view?.subject === subject ? { from, to } : { from: 0, to: to - from });
  const { data, error } = useFollowed(view && subject, `${source.key}/${offset}/${limit}`, async (signal) => {
    const page = await source.load(offset, limit, signal, query);
    return page && { page, offset, query, question, subject };
  });
  return { answer: data, error, isAsking: data?.subject !== subject && !error };
}
