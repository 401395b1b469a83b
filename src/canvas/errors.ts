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

/** Past a limit that is not about the request itself, so that the same request may succeed later. */
export class TooBusy extends Refusal {
  constructor(message: string) {
    super('LIMIT_EXCEEDED', message);
  }
}

/** One answer for both causes, so that a stranger cannot tell which canvases exist. */
export const noSuchCanvas = (): Refusal =>
  new Refusal('NOT_FOUND', 'There is no such canvas, or you are not a member of it.');
export const noSuchNode = (id: string): Refusal => new Refusal('NOT_FOUND', `There is no node ${id} in this canvas.`);
