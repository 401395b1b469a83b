import { Bindings, type Variables } from './bindings.js';
import type { Outcome, Read } from './scope.js';
import { children, clauses, type Syntax, split } from './syntax.js';

const TARGET_LISTS = new Set(['TupleExpression', 'ArrayExpression', 'ParenthesizedExpression']);
const JUMPS = new Set(['RaiseStatement', 'ReturnStatement', 'BreakStatement', 'ContinueStatement']);
/** How a string given to pandas' `query` or `eval` names a variable. */
const AT_NAME = /(?<![\p{L}\p{N}_])@([\p{L}_][\p{L}\p{N}_]*)/gu;

/** Walks the code in the order in which Python runs it, and reports each read and binding. */
export function findVariables(code: string, root: Syntax): Variables {
  const names = new Bindings();
  const text = (node: Syntax): string => code.slice(node.from, node.to).normalize('NFKC');
  const read = (node: Syntax, use: Read['use']): void => names.read(text(node), node.from, use, node.to);
  const maybe = (nodes: readonly Syntax[]): Outcome => names.maybe(() => walk(nodes));
  const operator = (node: Syntax | undefined): string => (node?.name === 'AssignOp' ? text(node) : '');

  function walk(nodes: readonly Syntax[]): void {
    for (const [index, node] of nodes.entries()) {
      // A keyword argument, or the target of `:=`.
      if (node.name === 'VariableName' && operator(nodes[index + 1])) continue;
      const parts = children(node);
      (forms.get(node.name) ?? walk)(parts, node);
      if (JUMPS.has(node.name)) names.scope.endPath();
      const target = nodes[index - 2];
      if (target && operator(nodes[index - 1]) === ':=') names.bindOutward(text(target), node.to);
    }
  }

  function eachTarget(targets: readonly Syntax[], onName: (name: Syntax) => void): void {
    for (const target of targets) {
      if (target.name === 'VariableName') onName(target);
      else if (TARGET_LISTS.has(target.name)) eachTarget(children(target), onName);
      else walk([target]);
    }
  }

  function assign(targets: readonly Syntax[], offset: number): void {
    eachTarget(targets, (name) => names.bind(text(name), offset));
  }

  function update(targets: readonly Syntax[], value: readonly Syntax[]): void {
    walk(value);
    eachTarget(targets, (name) => {
      read(name, 'update');
      names.bind(text(name), name.to);
    });
  }

  function withAliases(parts: readonly Syntax[]): void {
    const [first = [], ...others] = split(parts, 'as');
    walk(first);
    for (const rest of others) {
      assign(rest.slice(0, 1), rest[0]?.to ?? 0);
      walk(rest.slice(1));
    }
  }

  function conditions([clause, ...others]: readonly Syntax[][]): void {
    if (!clause) return;
    walk(clause.slice(0, -1));
    const taken = maybe(clause.slice(-1));
    names.scope.join(clause[0]?.name === 'else' ? [taken] : [taken, names.maybe(() => conditions(others))]);
  }

  function comprehension(parts: readonly Syntax[], node: Syntax): void {
    const [element = [], ...steps] = clauses(parts, 'for', 'if');
    // The first iterable is evaluated outside the comprehension's scope.
    walk(split(steps[0] ?? [], 'in')[1] ?? []);
    const inside = (): void => {
      for (const [index, step] of steps.entries()) {
        const [targets = [], iterable] = split(step, 'in');
        if (index > 0) walk(iterable ?? step);
        if (iterable) assign(targets, node.from);
      }
      walk(element);
    };
    names.loop(node.to, () => names.deliver(names.within('comprehension', inside)));
  }

  function callable(node: Syntax, body: readonly Syntax[]): Read[] {
    const list = node.getChild('ParamList');
    const parts = list ? children(list) : [];
    const isParameter = (part: Syntax, index: number): boolean =>
      part.name === 'VariableName' && !operator(parts[index - 1]);
    walk(parts.filter((part, index) => !isParameter(part, index)));
    return names.within('function', () => {
      assign(parts.filter(isParameter), node.from);
      walk(body);
    });
  }

  /** A `def`, `class` or `type` statement. `inside` walks it and returns the lookups of its body. */
  function definition(node: Syntax, inside: () => Read[]): void {
    const parameters = node.getChild('TypeParamList')?.getChildren('TypeParam').flatMap(children);
    const generic = (): void => {
      assign(parameters ?? [], node.from);
      names.deliver(inside());
    };
    const reads = parameters ? names.within('comprehension', generic) : inside();
    const name = node.getChild('VariableName');
    // A decorator may call its function at once, and a class body its methods. The definition's own name is taken as
    // bound by then, so that a cached recursive function does not read a node.
    const mayRunNow = node.parent?.name === 'DecoratedStatement' || node.name === 'ClassDefinition';
    if (name) names.define(text(name), node.to, reads);
    if (name && mayRunNow) read(name, 'value');
    if (!name) names.deliver(reads);
  }

  function argumentList(parts: readonly Syntax[], node: Syntax): void {
    if (/\.(?:query|eval)$/.test(code.slice(Math.max(0, node.from - 6), node.from))) {
      for (const { from, to } of parts.filter((part) => part.name.endsWith('String'))) {
        for (const match of code.slice(from, to).matchAll(AT_NAME)) {
          names.read(match[1] ?? '', from + match.index + 1, 'value');
        }
      }
    }
    if (parts.some((part) => part.name === 'for')) comprehension(parts, node);
    else walk(parts);
  }

  const forms = new Map<string, (parts: Syntax[], node: Syntax) => void>(
    Object.entries({
      VariableName: (_, node) => read(node, node.parent?.name === 'CallExpression' ? 'call' : 'value'),
      ArgList: argumentList,
      ComprehensionExpression: comprehension,
      ArrayComprehensionExpression: comprehension,
      SetComprehensionExpression: comprehension,
      DictionaryComprehensionExpression: comprehension,
      BinaryExpression(parts, node) {
        if (parts[1]?.name === 'in' && text(parts[1]) === 'as') {
          walk(parts.slice(0, 1));
          return assign(parts.slice(2), node.to);
        }
        const [left = [], right] = split(parts, 'and', 'or');
        walk(left);
        if (right) maybe(right);
      },
      ConditionalExpression(parts) {
        const [value = [], condition = [], otherwise = []] = split(parts, 'if', 'else');
        walk(condition);
        names.scope.join([maybe(value), maybe(otherwise)]);
      },

      AssignStatement(parts, node) {
        const sides = split(parts, 'AssignOp');
        if (sides.length === 1) return eachTarget(parts, (name) => names.declare(text(name), node.to));
        walk(sides.pop() ?? []);
        assign(sides.flat(), node.to);
      },
      UpdateStatement: (parts) => update(parts.slice(0, 1), parts.slice(1)),
      DeleteStatement: (parts) => update(parts, []),
      ScopeStatement([keyword, ...declared]) {
        if (keyword?.name === 'global') for (const name of declared) names.scope.globals.add(text(name));
      },
      ImportStatement(parts, node) {
        for (const item of split(split(parts, 'import')[1] ?? [], ',')) {
          const words = (split(item, 'as').at(-1) ?? []).filter((part) => part.name === 'VariableName');
          assign(words.slice(0, 1), node.to);
        }
      },

      IfStatement: (parts) => conditions(clauses(parts, 'elif', 'else')),
      WhileStatement(parts, node) {
        const [loop = [], otherwise = []] = split(parts, 'else');
        names.loop(node.to, () => conditions([loop]));
        maybe(otherwise);
      },
      ForStatement(parts, node) {
        const [targets = [], loop = [], otherwise = []] = split(parts, 'in', 'else');
        walk(loop.slice(0, -1));
        names.maybe(() => {
          assign(targets, loop.at(-1)?.from ?? node.from);
          names.loop(node.to, () => walk(loop.slice(-1)));
        });
        maybe(otherwise);
      },
      WithStatement(parts) {
        const [head, body] = [parts.slice(0, -1), parts.slice(-1)];
        withAliases(head);
        if (head.some((part) => /\bsuppress\(/.test(text(part)))) maybe(body);
        else walk(body);
      },
      TryStatement(parts) {
        const all = clauses(parts, 'except', 'else', 'finally');
        const of = (keyword: string): Syntax[][] => all.filter(([first]) => first?.name === keyword);
        const tried = maybe([all[0] ?? [], ...of('else')].flat());
        const handled = of('except').map((handler) => names.maybe(() => withAliases(handler)));
        walk(of('finally').flat());
        names.scope.join([tried, ...handled]);
      },
      MatchBody(parts) {
        const cases = parts.filter((part) => part.firstChild);
        const catchesAll = cases.some((each) => children(each).length === 3 && each.getChild('CapturePattern'));
        names.scope.join([...cases.map((each) => maybe([each])), catchesAll ? null : []]);
      },
      CapturePattern: (parts, node) => assign(text(node) === '_' ? [] : parts, node.to),
      AsPattern: withAliases,
      KeywordPattern: (parts) => walk(parts.slice(1)),

      Decorator: (parts) => walk(parts.filter((_, index) => parts[index - 1]?.name !== '.')),
      LambdaExpression: (parts, node) => names.deliver(callable(node, parts.slice(2))),
      FunctionDefinition: (parts, node) =>
        definition(node, () => {
          walk(node.getChildren('TypeDef'));
          return callable(node, parts.slice(-1));
        }),
      ClassDefinition: (parts, node) =>
        definition(node, () => {
          walk(node.getChildren('ArgList'));
          return names.within('class', () => walk(parts.slice(-1)));
        }),
      TypeDefinition: (parts, node) => definition(node, () => names.within('function', () => walk(parts.slice(-1)))),
    } satisfies Record<string, (parts: Syntax[], node: Syntax) => void>),
  );

  walk(children(root));
  return names.finish();
}
