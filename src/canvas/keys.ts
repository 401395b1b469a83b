import type { ErrorCode } from './errors.js';

/** The Replicache `schemaVersion` of these keys and mutators. */
export const SCHEMA_VERSION = '';

export const CANVAS_PREFIX = 'canvas/';
export const NODE_PREFIX = 'node/';
export const RESULT_PREFIX = 'result/';
export const REJECTION_PREFIX = 'rejection/';

/** The value at `rejection/{clientID}/{mutationID}`: a mutation that was refused for good. */
export type Rejection = {
  /** The mutator's name. */
  readonly name: string;
  readonly code: ErrorCode;
  readonly message: string;
};
