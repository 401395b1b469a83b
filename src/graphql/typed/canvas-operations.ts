import { LIMITS, overLimit } from '../guards/limits.js';
import { Operations } from '../operations.js';

/**
 * graphql-js looks an input's fields up through the prototype, so a column named `constructor` would seem given in every
 * `where`. It also recurses, and `_not` can nest without end.
 */
function prepare(value: unknown, depth = 0): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth > LIMITS.nesting) {
    throw overLimit(`A variable is over the limit on depth: brackets may nest ${LIMITS.nesting} deep.`);
  }
  if (!Array.isArray(value)) Object.setPrototypeOf(value, null);
  for (const inner of Object.values(value)) prepare(inner, depth + 1);
}

/** Operations on a schema whose names are users' own. */
export class CanvasOperations extends Operations {
  override async execute(...[request, visit]: Parameters<Operations['execute']>): ReturnType<Operations['execute']> {
    prepare(request.variableValues);
    return super.execute(request, visit);
  }

  override async subscribe(
    ...[request, visit]: Parameters<Operations['subscribe']>
  ): ReturnType<Operations['subscribe']> {
    prepare(request.variableValues);
    return super.subscribe(request, visit);
  }
}
