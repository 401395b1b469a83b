// Finds the queries for which Q(T + Δ) = Q(T) + Q(Δ) − Q(∅): each row of the tables that move gives its own rows of the
// result, whatever other rows they have. It lists what is allowed, and declines the rest.
import { Declined } from '../pieces/syntax.js';
import { fold } from '../tokens.js';
import { nodesOf, type TreeNode } from '../tree.js';

export type IsAggregate = (node: TreeNode) => boolean;

export interface Linear {
  /** A branch of a UNION ALL reads nothing that moves, so Q(∅) may have rows. */
  readonly hasConstant: boolean;
  /** The tables that only such branches read. They may as well be empty, since Q(∅) is taken away again. */
  readonly idle: readonly string[];
}

/** Whose rows may move. The other side of an outer join decides, as a whole, which rows are unmatched. */
const MOVING_SIDES: Readonly<Record<string, readonly ('left' | 'right')[]>> = {
  INNER: ['left', 'right'],
  LEFT: ['left'],
  SEMI: ['left'],
  ANTI: ['left'],
  RIGHT: ['right'],
};

/** Such a query may still follow its rows, by way of pieces. */
export const AGGREGATES = 'it aggregates';

const tablesIn = (part: unknown): string[] =>
  [...nodesOf(part)].flatMap((node) => (node.type === 'BASE_TABLE' ? fold(node.table_name ?? '') : []));

/** The expressions of one query, without those of its subqueries. */
function* ownExpressions(part: unknown): Generator<TreeNode> {
  if (typeof part !== 'object' || part === null) return;
  if ('class' in part) yield part as TreeNode;
  for (const [field, inner] of Object.entries(part)) if (field !== 'subquery') yield* ownExpressions(inner);
}

class Checker {
  private readonly ctes = new Map<string, TreeNode>();
  readonly constants = new Set<TreeNode>();

  constructor(
    tree: TreeNode,
    private readonly moving: ReadonlySet<string>,
    private readonly tables: ReadonlySet<string>,
    private readonly isAggregate: IsAggregate,
  ) {
    for (const { key, value } of [...nodesOf(tree)].flatMap((node) => node.cte_map?.map ?? [])) {
      // With each name meaning one thing, scopes need no following.
      if (this.ctes.has(fold(key)) || tables.has(fold(key))) throw new Declined(`\`${key}\` names two things in it`);
      this.ctes.set(fold(key), value);
    }
  }

  /** The nodes that a part reads, also by way of WITH. */
  read(part: unknown): string[] {
    const names = new Set(tablesIn(part));
    for (const name of names) for (const inner of tablesIn(this.ctes.get(name))) names.add(inner);
    return [...names].filter((name) => this.tables.has(name));
  }

  private moved(part: unknown): string | undefined {
    return this.read(part).find((name) => this.moving.has(name));
  }

  private mustNotMove(part: unknown, where: string): void {
    const name = this.moved(part);
    if (name) throw new Declined(`\`${name}\` changed, and is read ${where}`);
  }

  checkQuery(query: TreeNode): void {
    const { cte_map: _ctes, from_table: from, modifiers = [], ...rest } = query;
    if (!this.moved({ from, modifiers, rest })) {
      this.constants.add(query);
      return;
    }
    const own = [...ownExpressions(rest)];
    const groups = query.group_expressions || query.aggregate_handling === 'FORCE_AGGREGATES' || 'having' in query;
    if (groups || modifiers[0]?.type === 'DISTINCT_MODIFIER' || own.some(this.isAggregate))
      throw new Declined(AGGREGATES);
    if (modifiers[0]) {
      throw new Declined(
        modifiers[0].type === 'ORDER_MODIFIER' ? 'it sorts all its rows' : 'it has a LIMIT with no ORDER BY',
      );
    }
    if (query.type === 'SET_OPERATION_NODE') {
      if (!query.setop_all || !/^UNION/.test(query.setop_type ?? ''))
        throw new Declined('it combines queries other than by UNION ALL');
      for (const branch of query.children ?? [query.left ?? {}, query.right ?? {}]) this.checkQuery(branch);
      return;
    }
    if (query.type !== 'SELECT_NODE' || !from) throw new Declined('it is recursive, or has an unusual form');
    if (own.some((node) => node.class === 'WINDOW')) throw new Declined('it has a window function');
    if (query.sample) throw new Declined('it takes a sample');
    this.mustNotMove(rest, 'in a subquery');
    this.checkTable(from);
  }

  private checkTable(table: TreeNode): void {
    if (!this.moved(table)) return;
    if (table.sample) throw new Declined('it takes a sample');
    const inner = table.type === 'SUBQUERY' ? table : this.ctes.get(fold(table.table_name ?? ''));
    const query = inner?.subquery?.node ?? (inner?.query as { node?: TreeNode } | undefined)?.node;
    if (query) this.checkQuery(query);
    else if (table.type === 'JOIN') this.checkJoin(table);
    else if (table.type !== 'BASE_TABLE' || inner) this.mustNotMove(table, 'by a PIVOT or a table function');
  }

  private checkJoin({ left = {}, right = {}, ...join }: TreeNode): void {
    this.mustNotMove(join, 'in a subquery');
    if (this.moved(left) && this.moved(right)) throw new Declined('both sides of a join changed');
    const side = this.moved(left) ? 'left' : 'right';
    const pairsFreely = ['REGULAR', 'NATURAL', 'CROSS'].includes(join.ref_type ?? '');
    const fits =
      MOVING_SIDES[join.join_type ?? '']?.includes(side) &&
      (pairsFreely || (join.ref_type === 'ASOF' && side === 'left'));
    const [moving, name] = [side === 'left' ? left : right, pairsFreely ? join.join_type : join.ref_type];
    if (!fits) this.mustNotMove(moving, `on the ${side} of its ${name === 'OUTER' ? 'FULL' : name} join`);
    this.checkTable(moving);
  }
}

/** `tables` are all the nodes that the query reads, and `moving` those that changed, folded. Throws Declined. */
export function getLinear(
  tree: TreeNode,
  tables: readonly string[],
  moving: readonly string[],
  isAggregate: IsAggregate,
): Linear {
  const checker = new Checker(tree, new Set(moving), new Set(tables), isAggregate);
  checker.checkQuery(tree);
  const rest = JSON.parse(JSON.stringify(tree, (_field, part) => (checker.constants.has(part) ? null : part)));
  const needed = checker.read(rest);
  return {
    hasConstant: checker.constants.size > 0,
    idle: tables.filter((name) => !needed.includes(name) && !moving.includes(name)),
  };
}
