// What reading a dataframe costs. It is paid before the work starts, and whether or not the result is already known.
import type { Frame } from '../../frames/frames.js';
import type { FrameView } from '../frame-view.js';

export const MOST_ROWS = 10_000;

/** One pass over a dataframe's rows, in a child process. */
export function scanCost({ rowCount }: Frame): number {
  return 500 + Math.floor(rowCount / 2000);
}

export function pageCost({ rowCount }: Frame, columnCount: number, limit: number): number {
  // A page past the limit on rows is refused by that name, and so is not charged in full.
  const rows = Math.max(0, Math.min(limit, rowCount, MOST_ROWS));
  return rows * Math.min(Math.ceil(columnCount / 4), 100);
}

const answerCost = ({ frame, answer }: FrameView): number => (answer ? scanCost(frame) : 0);
const profileCost = ({ frame }: FrameView): number => scanCost(frame);
/** The four parts of a summary share one pass, with those of the other columns. */
const summaryCost = ({ frame }: FrameView): number => Math.ceil(scanCost(frame) / 16);

export const READING_ADVANCES = {
  'Dataframe.rows': (view: FrameView, { limit }: { limit?: number | null }) =>
    answerCost(view) + pageCost(view.frame, (view.answer ?? view.frame).columns.length, limit ?? 100),
  // Its source is not known yet, so it pays as for a run and a pass over a million rows.
  'Query.inputChoices': () => 2000,
  'Dataframe.rowCount': answerCost,
  // A variable can be given to any number of fields, and each plans it anew.
  'Dataframe.select': ({ frame }: FrameView, { query }: { query: unknown }) =>
    frame.columns.length + Math.ceil(JSON.stringify(query).length / 4),
  'ColumnProfile.nulls': summaryCost,
  'ColumnProfile.min': summaryCost,
  'ColumnProfile.max': summaryCost,
  'ColumnProfile.mean': summaryCost,
  'ColumnProfile.distinctCount': profileCost,
  'ColumnProfile.commonest': profileCost,
  'ColumnProfile.histogram': profileCost,
};
