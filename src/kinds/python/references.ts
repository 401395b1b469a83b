import type { Analysis, Reference } from '../../canvas/analysis.js';
import { nameKey } from '../../canvas/node.js';
import type { Variables } from './bindings.js';
import { CALLABLE_BUILTINS, isIdentifier, READ_NODE } from './names.js';
import { isVolatile } from './purity.js';
import type { Read } from './scope.js';
import { children, descendants, parse, type Syntax } from './syntax.js';
import { findVariables } from './variables.js';

interface Mention {
  readonly name: string;
  readonly from: number;
  readonly to: number;
}

interface Source extends Variables {
  readonly root: Syntax;
  /** The free variables that may stand for nodes. */
  readonly reads: readonly Read[];
  /** The strings in `read_node("…")`. */
  readonly literals: readonly Mention[];
}

export interface PythonAnalysis extends Analysis {
  /** The variables that may stand for nodes, in every spelling that the code uses. */
  readonly variables: readonly string[];
}

function literalAfter(code: string, root: Syntax, call: Read): Mention[] {
  const list = root.resolveInner(call.from, 1).nextSibling;
  const [, argument, after] = list ? children(list) : [];
  if (argument?.name !== 'String' || (after?.name !== ')' && after?.name !== ',')) return [];
  const [, , body] = /^(["'])((?:[^\\]|\\["'\\])*)\1$/.exec(code.slice(argument.from, argument.to)) ?? [];
  return body === undefined ? [] : [{ name: body.replace(/\\(.)/g, '$1'), from: argument.from, to: argument.to }];
}

/** Null if the code is nested too deeply to walk. */
function readSource(code: string): Source | null {
  try {
    const root = parse(code);
    const variables = findVariables(code, root);
    const { free } = variables;
    const usedAsValues = new Set(free.filter((read) => read.use !== 'call').map((read) => read.name));
    const reads = free.filter(({ name }) => !CALLABLE_BUILTINS.has(name) || usedAsValues.has(name));
    const calls = free.filter(({ name, use }) => name === READ_NODE && use === 'call');
    return { ...variables, root, reads, literals: calls.flatMap((call) => literalAfter(code, root, call)) };
  } catch (error) {
    if (error instanceof RangeError) return null;
    throw error;
  }
}

/** A syntax error is left for CPython to report, since the grammar here only comes close to Python's. */
export async function analysePython(code: string): Promise<PythonAnalysis> {
  const source = readSource(code);
  if (!source) {
    return { references: [], variables: [], volatile: false, ordered: true, problem: 'The code is nested too deeply.' };
  }
  const references = new Map<string, Reference>();
  for (const { name } of [...source.reads, ...source.literals]) {
    if (!references.has(nameKey(name)))
      references.set(nameKey(name), { name, as: 'either', columns: null, optional: true });
  }
  return {
    references: [...references.values()],
    variables: [...new Set(source.reads.map((read) => read.name))],
    volatile: isVolatile(code, source.root, source.free),
    readsLazily: true,
    ordered: true,
  };
}

/** The offset of the line before which a statement can be put: that of the first, after any `__future__` import. */
function startOfBody(code: string, root: Syntax): number {
  const statements = children(root);
  const lastFuture = statements.findLastIndex(({ from, to }) => /^from\s+__future__\b/.test(code.slice(from, to)));
  return statements[lastFuture + 1]?.from ?? code.length;
}

/**
 * Where writing the new name in place would change what the code means, the old variable stays and a first line binds
 * it: when the new name is no identifier or is in use, or when a word may be the node or the code's own variable.
 */
export async function renameInPython({ code, from, to }: { code: string; from: string; to: string }): Promise<string> {
  const source = readSource(code);
  if (!source || [...descendants(source.root)].some((node) => node.type.isError)) return code;
  const isOld = ({ name }: Mention): boolean => nameKey(name) === nameKey(from);
  const reads = source.reads.filter(isOld);
  const edits = source.literals.filter(isOld).map((literal) => ({ ...literal, text: JSON.stringify(to) }));

  const isCalled = source.free.some(({ name, use }) => name === to && use === 'call' && nameKey(to) !== nameKey(from));
  const isAvailable = isIdentifier(to) && !source.bound.has(to) && !isCalled && to !== READ_NODE;
  const mayBeOwn = ({ name, use, deferred, horizon }: Read): boolean =>
    use === 'update' || (source.globals.get(name) ?? Number.NaN) <= (deferred ? code.length : horizon);

  if (isAvailable && !reads.some(mayBeOwn)) edits.push(...reads.map((read) => ({ ...read, text: to })));
  else if (reads.length > 0) {
    const variables = [...new Set(reads.map((read) => read.name))].join(' = ');
    const value = isAvailable ? to : `${READ_NODE}(${JSON.stringify(to)})`;
    const start = startOfBody(code, source.root);
    edits.push({ name: from, from: start, to: start, text: `${variables} = ${value}\n` });
  }
  return edits
    .sort((a, b) => b.from - a.from)
    .reduce((text, edit) => text.slice(0, edit.from) + edit.text + text.slice(edit.to), code);
}
