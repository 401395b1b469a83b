/** A fault that the operator can mend. The command line prints its message alone, as one line. */
export class SetupError extends Error {
  override name = 'SetupError';
}
