import { type Ask, TOOLS } from './tools.js';

interface Described {
  readonly canvasId: string;
  readonly title: string;
  readonly nodes: readonly object[];
}

async function describe(ask: Ask): Promise<Described> {
  const query = '{ linkedDashboard { canvasId title nodes { id name kind description value } } }';
  return (await ask<{ linkedDashboard: Described }>(query, {})).linkedDashboard;
}

/** The tools that can work for a link's guest. The rest would only be refused. */
export const GUEST_TOOLS = {
  list_canvases: {
    ...TOOLS.list_canvases,
    description: 'Gives the one canvas that your link opens.',
    async run(_: never, ask: Ask) {
      const { canvasId: id, title } = await describe(ask);
      return { canvases: [{ id, title }] };
    },
  },
  describe_canvas: {
    ...TOOLS.describe_canvas,
    description: 'Lists the nodes that your link lets you read, and the inputs that it lets you set.',
    async run(args: { canvasId: string; offset: number }, ask: Ask) {
      const { canvasId, title, nodes } = await describe(ask);
      if (args.canvasId !== canvasId) throw new Error('NOT_FOUND: Your link does not open that canvas.');
      return { title, nodeCount: nodes.length, nodes: nodes.slice(args.offset) };
    },
  },
  evaluate: TOOLS.evaluate,
  query_rows: TOOLS.query_rows,
};
