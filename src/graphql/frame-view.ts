import type { Frame } from '../frames/frames.js';
import type { Answer } from '../frames/select/answer.js';

/** A dataframe for someone who has passed the check for viewing. */
export interface FrameView {
  readonly canvasId: string;
  readonly frame: Frame;
  /** Set when it is the answer to a query over `frame`. */
  readonly answer?: Answer;
}
