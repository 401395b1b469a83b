import { builder } from '../builder.js';

/** An enum from its values' descriptions. */
export function describedEnum<Value extends string>(name: string, description: string, values: Record<Value, string>) {
  const configs = Object.entries<string>(values).map(([value, description]) => [value, { value, description }]);
  return builder.enumType(name, {
    description,
    values: Object.fromEntries(configs) as Record<string, { value: Value }>,
  });
}

export const RoleEnum = describedEnum('Role', 'What a member may do.', {
  OWNER: 'Edits, shares and deletes the canvas.',
  EDITOR: 'Edits and refreshes.',
  VIEWER: 'Reads, subscribes and evaluates.',
});

export const NodeKindEnum = describedEnum('NodeKind', 'What a node is written in, and how it runs.', {
  INPUT: 'A value that other nodes read.',
  FILE: 'An uploaded file, read as a table.',
  DATA: 'A query on an outside database.',
  SQL: 'A DuckDB query on other nodes.',
  PYTHON: 'Python, with other nodes as variables.',
  CHART: 'A Vega-Lite specification.',
  TEXT: 'Markdown with values filled in.',
  TABLE: 'Rows that programs write. Its `code` lists the columns: `id BIGINT PRIMARY KEY, seen TIMESTAMPTZ`.',
});

export const RefreshModeEnum = describedEnum('RefreshMode', 'When dirty nodes are brought up to date.', {
  AUTO: 'Each edit is followed by a refresh of the nodes that it dirtied.',
  LAZY: 'Only nodes that someone watches, and their ancestors, are kept fresh.',
  MANUAL: 'Edits only mark nodes dirty; a refresh or `evaluate` runs them.',
});
