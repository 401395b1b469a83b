export type ErrorCode =
  | 'UNAUTHENTICATED'
  | 'FORBIDDEN'
  | 'NOT_FOUND'
  | 'BAD_INPUT'
  | 'CONFLICT'
  | 'LIMIT_EXCEEDED'
  | 'ClientStateNotFound'
  | 'VersionNotSupported';

/** A request that is wrong and would be wrong again. Its message goes to the caller; any other error is masked. */
export class Refusal extends Error {
  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super(message);
    this.name = 'Refusal';
  }
}

export const noSuchCanvas = (id: string): Refusal => new Refusal('NOT_FOUND', `There is no canvas ${id}.`);
export const noSuchNode = (id: string): Refusal => new Refusal('NOT_FOUND', `There is no node ${id} in this canvas.`);
