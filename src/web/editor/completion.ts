import type { Completion, CompletionContext, CompletionResult, CompletionSource } from '@codemirror/autocomplete';
import { schemaCompletionSource } from '@codemirror/lang-sql';
import { type Column, type NodeDocument, operations } from '../../client/index.js';
import { makesTable } from '../workspace/kinds.js';
import type { Workspace } from '../workspace/workspace.js';
import { dialect, quoteSql } from './sql-dialect.js';

interface Relation {
  readonly name: string;
  readonly columns: readonly Column[];
}

interface Scope {
  readonly tables: readonly Relation[];
  readonly inputs: readonly NodeDocument[];
}

const WORD = /[\p{L}\p{N}_]*$/u;

const tableOption = ({ name }: Relation): Completion => ({ label: name, type: 'table', detail: 'table', boost: 3 });
const inputOption = ({ name }: NodeDocument): Completion => ({ label: name, type: 'input', detail: 'input', boost: 1 });
const columnOption = ({ name, type }: Column): Completion => ({
  label: name,
  type: 'column',
  detail: type.toLowerCase(),
  boost: 2,
});
const quoted = (option: Completion): Completion => ({ ...option, apply: quoteSql(option.label) });

function offer(context: CompletionContext, options: Completion[], { eager = false } = {}): CompletionResult | null {
  const word = context.matchBefore(WORD);
  return word && (word.text || eager || context.explicit) ? { from: word.from, options } : null;
}

/** The columns of the tables that the code names. */
function columnsInUse(context: CompletionContext, { tables }: Scope): Completion[] {
  const code = context.state.doc.toString().toLowerCase();
  return tables
    .filter(({ name }) => code.includes(name.toLowerCase()))
    .flatMap(({ columns }) => columns.map(columnOption));
}

function completeSql(context: CompletionContext, scope: Scope): ReturnType<CompletionSource> {
  if (context.tokenBefore(['String', 'LineComment', 'BlockComment'])) return null;
  if (context.matchBefore(/\$\w*/)) return offer(context, scope.inputs.map(inputOption), { eager: true });
  if (context.matchBefore(/\.\w*/)) {
    // The language's own source knows which table an alias stands for.
    const schema = Object.fromEntries(
      scope.tables.map(({ name, columns }) => [name, columns.map(columnOption).map(quoted)]),
    );
    return schemaCompletionSource({ dialect, schema })(context);
  }
  const options = [...scope.tables.map(tableOption), ...columnsInUse(context, scope)];
  return offer(context, context.matchBefore(/"\w*/) ? options : options.map(quoted));
}

function completePython(context: CompletionContext, scope: Scope) {
  if (context.tokenBefore(['Comment'])) return null;
  if (context.matchBefore(/["'.]\w*/)) return offer(context, columnsInUse(context, scope));
  return offer(context, [...scope.tables.map(tableOption), ...scope.inputs.map(inputOption)]);
}

function completeChart(context: CompletionContext, scope: Scope) {
  if (context.matchBefore(/"name"\s*:\s*"\w*/)) return offer(context, scope.tables.map(tableOption), { eager: true });
  const isField = context.matchBefore(/("field"\s*:\s*"|datum\.)\w*/);
  return isField && offer(context, columnsInUse(context, scope), { eager: true });
}

function completeText(context: CompletionContext, { tables, inputs }: Scope) {
  const inside = context.matchBefore(/\{\{[^{}]*/)?.text.slice(2);
  if (inside === undefined) return null;
  const [name, column] = inside.trim().toLowerCase().split('.');
  const table = tables.find((other) => other.name.toLowerCase() === name);
  const options =
    column === undefined ? [...tables.map(tableOption), ...inputs.map(inputOption)] : table?.columns.map(columnOption);
  return offer(context, options ?? [], { eager: true });
}

async function getSourceTables({ live, cache }: Workspace, id: string | null): Promise<readonly Relation[]> {
  if (id === null) return [];
  const key = `tables/${id}`;
  if (!cache.has(key)) {
    const answer = await live.api.request(operations.DataSourceTables, { canvasId: live.id, id }).catch(() => null);
    if (answer) cache.set(key, answer.dataSourceTables);
  }
  return (cache.get(key) as Relation[] | undefined) ?? [];
}

/** Completes the names of nodes and their columns, as the canvas has them at each keystroke. */
export function completeNames(workspace: Workspace, nodeId: string): CompletionSource {
  return async (context) => {
    const { nodes, results } = workspace.live.state;
    const node = nodes.get(nodeId);
    const others = [...nodes.values()].filter(({ id }) => id !== nodeId);
    const inputs = others.filter(({ kind }) => kind === 'INPUT');
    if (node?.kind === 'DATA')
      return completeSql(context, { inputs, tables: await getSourceTables(workspace, node.dataSourceId) });

    const tables = others
      .filter(({ kind }) => makesTable(kind))
      .map(({ id, name }) => ({ name, columns: results.get(id)?.dataframe?.columns ?? [] }));
    const complete =
      node?.kind === 'PYTHON'
        ? completePython
        : node?.kind === 'CHART'
          ? completeChart
          : node?.kind === 'TEXT'
            ? completeText
            : completeSql;
    return complete(context, { tables, inputs });
  };
}
