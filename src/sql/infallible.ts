// Knows a few expressions to give a value for any row, so that a view need not try them. All else may fail.
import { fold } from './tokens.js';
import { hasOnly, nodesOf, type TreeNode } from './tree.js';

/** Values of one family can be compared, and stand in one CASE, with no cast that could fail. */
type Family = 'number' | 'text' | 'truth' | 'time' | 'date';

interface Expression extends TreeNode {
  readonly child?: Expression;
  /** The parser leaves a type as the name that was written. */
  readonly cast_type?: { readonly type_info?: { readonly expr?: TreeNode & { readonly type_name?: string } } };
  readonly value?: { readonly type: { readonly id: string } };
  readonly input?: Expression;
  readonly lower?: Expression;
  readonly upper?: Expression;
  readonly case_checks?: readonly { readonly when_expr: Expression; readonly then_expr: Expression }[];
  readonly else_expr?: Expression;
}

const FAMILIES: ReadonlyMap<string, Family> = new Map([
  ...['TINYINT', 'SMALLINT', 'INTEGER', 'BIGINT', 'DOUBLE'].map((type) => [type, 'number'] as const),
  ['VARCHAR', 'text'],
  ['BOOLEAN', 'truth'],
  ['TIMESTAMP', 'time'],
  ['DATE', 'date'],
]);
const PARTS = ['year', 'quarter', 'month', 'day', 'isodow', 'dayofweek', 'hour', 'minute'];
const TYPE_FIELDS = ['class', 'type', 'query_location', 'type_name'];
const MOST_NODES = 200;

function castsToDate({ cast_type }: Expression): boolean {
  const type = cast_type?.type_info?.expr ?? {};
  return fold(type.type_name ?? '') === 'date' && hasOnly(type, TYPE_FIELDS);
}

/** `typeOf` gives the type of a column by its folded name. */
export function isInfallible(expression: TreeNode, typeOf: (name: string) => string | undefined): boolean {
  function shared(nodes: readonly (Expression | undefined)[]): Family | undefined {
    const [first, ...others] = nodes.map(familyOf);
    return others.every((family) => family === first) ? first : undefined;
  }

  function familyOf(node: Expression | undefined): Family | undefined {
    const { children = [], column_names: names = [], case_checks: checks = [] } = node ?? {};
    switch (node?.class) {
      case 'COLUMN_REF':
        return names.length === 1 ? FAMILIES.get(typeOf(fold(names[0] ?? '')) ?? '') : undefined;
      case 'CONSTANT':
        return FAMILIES.get(node.value?.type.id ?? '');
      case 'COMPARISON':
        return shared([node.left, node.right]) && 'truth';
      case 'BETWEEN':
        return shared([node.input, node.lower, node.upper]) && 'truth';
      case 'CONJUNCTION':
        return shared(children) === 'truth' ? 'truth' : undefined;
      case 'CASE': {
        const decides = shared(checks.map(({ when_expr }) => when_expr)) === 'truth';
        return decides ? shared([...checks.map(({ then_expr }) => then_expr), node.else_expr]) : undefined;
      }
      case 'CAST':
        return castsToDate(node) && familyOf(node.child) === 'time' ? 'date' : undefined;
      case 'FUNCTION': {
        const isPart = PARTS.includes(fold(node.function_name ?? '')) && children.length === 1 && !node.schema;
        return isPart && ['time', 'date'].includes(shared(children) ?? '') ? 'number' : undefined;
      }
      default:
        return undefined;
    }
  }

  return [...nodesOf(expression)].length <= MOST_NODES && familyOf(expression) !== undefined;
}
