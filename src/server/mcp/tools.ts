import type { ToolAnnotations } from '@modelcontextprotocol/sdk/types.js';
import { z } from 'zod';
import { NODE_KINDS } from '../../canvas/node.js';
import { rowQuerySchema } from '../../frames/select/query-schema.js';

/** Runs a GraphQL operation as the caller, and throws its first error. */
export type Ask = <Data = Record<string, unknown>>(query: string, variables: Record<string, unknown>) => Promise<Data>;

interface Tool {
  readonly description: string;
  readonly inputSchema: z.ZodObject;
  readonly annotations: ToolAnnotations;
  /** `args` have passed `inputSchema`. */
  run(args: never, ask: Ask): Promise<unknown>;
}

/** A misspelt argument is refused: dropping `inputs` or `query` would give other numbers in silence. */
function tool<Shape extends z.ZodRawShape>(
  effect: 'reads' | 'adds' | 'changes',
  description: string,
  shape: Shape,
  run: (args: z.infer<z.ZodObject<Shape>>, ask: Ask) => Promise<unknown>,
): Tool {
  const annotations = { readOnlyHint: effect === 'reads', destructiveHint: effect === 'changes' };
  return { description, inputSchema: z.strictObject(shape), annotations, run };
}

const SAMPLE_ROWS = 10;
const GAP = 60;
const USUAL_HEIGHT = 360;

const canvasId = z.string().describe('From list_canvases.');
const nodeId = z.string().describe("The node's id, from describe_canvas. It is not its name.");
const inputs = z
  .record(z.string(), z.unknown())
  .optional()
  .describe("Values by input node's name, for this call alone. Others keep their shared values.");
const rows = z.array(z.record(z.string(), z.unknown())).optional();
const content = {
  code: z
    .string()
    .optional()
    .describe(
      'SQL: one DuckDB query. PYTHON: nodes are pandas variables, and the last expression is the result. ' +
        'CHART: Vega-Lite with "data": {"name": "a_node"}. TEXT: Markdown with {{ a_node.column }}. ' +
        'TABLE: columns, such as "id BIGINT PRIMARY KEY, amount DOUBLE".',
    ),
  value: z.unknown().optional().describe('For an INPUT: text, a number, a boolean, null or a list of those.'),
  description: z.string().optional().describe('What the node is for, in a sentence.'),
};

const ERROR = 'error { code message }';
const HEADER = 'rowCount columns { name type }';

async function evaluate(ask: Ask, variables: Record<string, unknown>): Promise<object> {
  const query = `query ($canvasId: ID!, $nodeId: ID!, $inputs: JSON) {
    evaluate(canvasId: $canvasId, nodeId: $nodeId, inputs: $inputs) {
      ${ERROR} output dataframe { ${HEADER} firstRows: rows(limit: ${SAMPLE_ROWS}) } } }`;
  return (await ask<{ evaluate: object }>(query, variables)).evaluate;
}

async function mustReadCanvas<Canvas>(ask: Ask, query: string, variables: Record<string, unknown>): Promise<Canvas> {
  const { canvas } = await ask<{ canvas: Canvas | null }>(query, variables);
  if (!canvas) throw new Error('NOT_FOUND: There is no such canvas, or you are not a member of it.');
  return canvas;
}

export const TOOLS = {
  list_canvases: tool(
    'reads',
    'Lists the canvases that you may read, with your role in each.',
    { after: z.string().optional().describe('The endCursor of the page before.') },
    async (args, ask) => {
      const { canvases } = await ask<{ canvases: { edges: { node: object }[]; pageInfo: object } }>(
        `query ($after: String) {
          canvases(after: $after) { edges { node { id title role } } pageInfo { hasNextPage endCursor } } }`,
        args,
      );
      return { canvases: canvases.edges.map(({ node }) => node), ...canvases.pageInfo };
    },
  ),

  describe_canvas: tool(
    'reads',
    "Lists a canvas's nodes, parents first, with their columns, values and errors but not their code.",
    { canvasId, offset: z.int().min(0).default(0).describe('How many nodes to skip, when some were left out.') },
    async ({ canvasId, offset }, ask) => {
      const { nodes, ...canvas } = await mustReadCanvas<{ nodes: object[] }>(
        ask,
        `query ($canvasId: ID!) { canvas(id: $canvasId) { title role refreshMode
          nodes { id name kind description value status ${ERROR} parents { name } dataframe { ${HEADER} } } } }`,
        { canvasId },
      );
      return { ...canvas, nodeCount: nodes.length, nodes: nodes.slice(offset) };
    },
  ),

  read_node: tool(
    'reads',
    "Gives a node's code and status, and the columns and first rows of each node that it reads. Use it before editing.",
    { canvasId, nodeId },
    async (args, ask) => {
      const { node } = await mustReadCanvas<{ node: object | null }>(
        ask,
        `query ($canvasId: ID!, $nodeId: ID!) { canvas(id: $canvasId) { node(id: $nodeId) {
          id name kind description code value status ${ERROR} notices log dataframe { ${HEADER} } children { id name }
          parents: parentContext(sampleRows: 3) { id name kind description columns { name type } sample } } } }`,
        args,
      );
      if (!node) throw new Error('NOT_FOUND: The canvas has no node with that id. describe_canvas lists them.');
      return node;
    },
  ),

  create_node: tool(
    'adds',
    'Adds a node below the others, runs it, and gives its first rows, its output or its error. ' +
      'A node that fails still exists: mend it with edit_node.',
    {
      canvasId,
      name: z.string().describe('How other nodes refer to it. Unique in the canvas.'),
      kind: z.enum(NODE_KINDS).exclude(['FILE', 'DATA']),
      ...content,
    },
    async ({ canvasId, ...node }, ask) => {
      const { nodes } = await mustReadCanvas<{ nodes: { y: number; height: number | null }[] }>(
        ask,
        'query ($canvasId: ID!) { canvas(id: $canvasId) { nodes { y height } } }',
        { canvasId },
      );
      const y = nodes.reduce((lowest, { y, height }) => Math.max(lowest, y + (height ?? USUAL_HEIGHT) + GAP), 0);
      const { createNode } = await ask<{ createNode: { id: string } }>(
        'mutation ($canvasId: ID!, $input: CreateNodeInput!) { createNode(canvasId: $canvasId, input: $input) { id } }',
        { canvasId, input: { ...node, y } },
      );
      return { nodeId: createNode.id, ...(await evaluate(ask, { canvasId, nodeId: createNode.id })) };
    },
  ),

  edit_node: tool(
    'changes',
    'Changes the given fields of a node for everyone, runs it, and gives its first rows, its output or its error.',
    {
      canvasId,
      nodeId,
      name: z.string().optional().describe('Code that refers to the node is rewritten.'),
      ...content,
      baseCode: z.string().optional().describe("The code that you read, so that others' edits since are merged in."),
    },
    async ({ canvasId, nodeId, ...input }, ask) => {
      await ask(
        `mutation ($canvasId: ID!, $nodeId: ID!, $input: UpdateNodeInput!) {
          updateNode(canvasId: $canvasId, id: $nodeId, input: $input) { id } }`,
        { canvasId, nodeId, input },
      );
      return evaluate(ask, { canvasId, nodeId });
    },
  ),

  evaluate: tool(
    'reads',
    `Brings a node up to date, and gives its error, its output, or its row count and first ${SAMPLE_ROWS} rows.`,
    { canvasId, nodeId, inputs },
    (args, ask) => evaluate(ask, args),
  ),

  query_rows: tool(
    'reads',
    "Filters, groups, sorts and pages a node's up-to-date rows. Aggregate here instead of reading many rows. " +
      'Decimals and very large integers are strings, and dates are ISO 8601.',
    {
      canvasId,
      nodeId,
      inputs,
      query: rowQuerySchema
        .default({})
        .describe('Applied as: where and search, groupBy and aggregates, orderBy, columns.'),
      offset: z.int().min(0).default(0),
      limit: z.int().min(0).max(200).default(20),
    },
    async (args, ask) => {
      const { evaluate: answer } = await ask<{
        evaluate: { error: object | null; dataframe: { select: object } | null };
      }>(
        `query ($canvasId: ID!, $nodeId: ID!, $inputs: JSON, $query: RowQuery!, $offset: Int, $limit: Int) {
          evaluate(canvasId: $canvasId, nodeId: $nodeId, inputs: $inputs) {
            ${ERROR} dataframe { select(query: $query) { ${HEADER} rows(offset: $offset, limit: $limit) } } } }`,
        args,
      );
      if (!answer.error && !answer.dataframe) throw new Error('BAD_INPUT: This node has no rows. Use evaluate.');
      return answer.dataframe?.select ?? { error: answer.error };
    },
  ),

  write_rows: tool(
    'changes',
    'Deletes and then writes rows of a TABLE node, all or none. A row replaces the one with its key. This cannot be undone.',
    {
      canvasId,
      nodeId,
      rows: rows.describe('Values by column. A column left out is NULL.'),
      delete: rows.describe('The key columns of the rows to delete.'),
      idempotencyKey: z.string().optional().describe('A write that repeats it writes nothing, so a retry is safe.'),
    },
    async (args, ask) => {
      const query = `mutation ($canvasId: ID!, $nodeId: ID!, $rows: [JSON!], $delete: [JSON!], $idempotencyKey: String) {
        writeRows(canvasId: $canvasId, nodeId: $nodeId, rows: $rows, delete: $delete, idempotencyKey: $idempotencyKey) {
          version repeated } }`;
      return (await ask(query, args)).writeRows;
    },
  ),
};
