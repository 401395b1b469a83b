import {
  type FieldNode,
  GraphQLIncludeDirective,
  type GraphQLResolveInfo,
  GraphQLSkipDirective,
  getDirectiveValues,
  Kind,
  type SelectionNode,
} from 'graphql';

/** The fields that an operation asks for below one field, by name, whatever their aliases. */
export type Selected = ReadonlyMap<string, Selected>;

/** Every type here is an object type, so a fragment that has passed validation applies. */
export function selectedBelow(nodes: readonly FieldNode[], info: GraphQLResolveInfo): Selected {
  const byName = new Map<string, FieldNode[]>();
  const spread = new Set<string>();
  const queue: SelectionNode[] = nodes.flatMap((node) => node.selectionSet?.selections ?? []);
  for (const node of queue) {
    if (getDirectiveValues(GraphQLSkipDirective, node, info.variableValues)?.if === true) continue;
    if (getDirectiveValues(GraphQLIncludeDirective, node, info.variableValues)?.if === false) continue;
    if (node.kind === Kind.INLINE_FRAGMENT) queue.push(...node.selectionSet.selections);
    else if (node.kind === Kind.FRAGMENT_SPREAD) {
      if (!spread.has(node.name.value)) queue.push(...(info.fragments[node.name.value]?.selectionSet.selections ?? []));
      spread.add(node.name.value);
    } else if (node.name.value !== '__typename') {
      byName.set(node.name.value, [...(byName.get(node.name.value) ?? []), node]);
    }
  }
  return new Map([...byName].map(([name, same]) => [name, selectedBelow(same, info)]));
}
