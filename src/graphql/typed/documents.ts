// What a document asks of a typed schema, before it has been validated.
import { type DocumentNode, type FieldNode, Kind, type SelectionSetNode } from 'graphql';
import { overLimit } from '../guards/limits.js';

/** The usual query of tools has about 250 fields, with its fragments written out. */
const FEWEST_ALLOWED = 400;
const FIELDS_TIMES_SIZE = 1_000_000;

/** The fields of some sets, through fragments. Each fragment counts once, so a cycle ends. */
function fieldsIn(sets: readonly SelectionSetNode[], document: DocumentNode): FieldNode[] {
  const queue = new Set(sets);
  const fields: FieldNode[] = [];
  for (const node of selectionsOf(queue)) {
    if (node.kind === Kind.FIELD) fields.push(node);
    else if (node.kind === Kind.INLINE_FRAGMENT) queue.add(node.selectionSet);
    else {
      const fragment = document.definitions.findLast(
        (each) => each.kind === Kind.FRAGMENT_DEFINITION && each.name.value === node.name.value,
      );
      if (fragment?.kind === Kind.FRAGMENT_DEFINITION) queue.add(fragment.selectionSet);
    }
  }
  return fields;
}

function* selectionsOf(sets: Iterable<SelectionSetNode>): Iterable<SelectionSetNode['selections'][number]> {
  for (const set of sets) yield* set.selections;
}

function rootFields(document: DocumentNode): FieldNode[] {
  const sets = document.definitions.flatMap((node) =>
    node.kind === Kind.OPERATION_DEFINITION ? node.selectionSet : [],
  );
  return fieldsIn(sets, document);
}

export const rootFieldNames = (document: DocumentNode): Set<string> =>
  new Set(rootFields(document).map(({ name }) => name.value));

/** Introspection is not metered, and the estimate that stands in for that assumes a schema of ordinary size. */
export function mustIntrospectLittle(document: DocumentNode, schemaSize: number): void {
  const most = Math.max(FEWEST_ALLOWED, Math.floor(FIELDS_TIMES_SIZE / Math.max(schemaSize, 100)));
  const fields = rootFields(document).filter(({ name }) => name.value === '__schema' || name.value === '__type');
  for (const { selectionSet } of fields) {
    if (selectionSet) fields.push(...fieldsIn([selectionSet], document));
    if (fields.length > most) {
      throw overLimit(`The query is over the limit on fields of introspection, which is ${most} for this canvas.`);
    }
  }
}
