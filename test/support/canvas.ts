const NODE = `id name kind code value status freshness runCount notices log output outputId error { code message }
  parents { id } dataframe { id rowCount columns { name type } rows(limit: 1000) }`;
const REFRESH = 'id status trigger steps { nodeId outcome changed reason startedAt finishedAt }';

/** A canvas driven through the API. A node's id is its first name. */
export class TestCanvas {
  /** As `ran` last saw them. A deleted node's count goes on when the node comes back. */
  #runCounts = new Map();

  constructor(
    readonly user,
    readonly id: string,
  ) {}

  static async create(user, { refreshMode = 'AUTO', title = 'Test' } = {}) {
    const { createCanvas } = await user.gql(
      'mutation ($input: CreateCanvasInput!) { createCanvas(input: $input) { id } }',
      { input: { title, refreshMode } },
    );
    return new TestCanvas(user, createCanvas.id);
  }

  /** The same canvas, through another user or server. */
  as(user) {
    return new TestCanvas(user, this.id);
  }

  /** Sends an operation that has the variable `$c` for the canvas's id, and returns its first field. */
  async call(query: string, variables = {}) {
    return Object.values(await this.user.gql(query, { c: this.id, ...variables }))[0];
  }

  async add(name: string, kind: string, fields = {}) {
    const query = 'mutation ($c: ID!, $input: CreateNodeInput!) { createNode(canvasId: $c, input: $input) { id } }';
    return (await this.call(query, { input: { id: name, name, kind, ...fields } })).id;
  }

  sql(name: string, code: string, fields = {}) {
    return this.add(name, 'SQL', { code, ...fields });
  }

  input(name: string, value) {
    return this.add(name, 'INPUT', { value });
  }

  edit(id: string, input) {
    return this.call(
      'mutation ($c: ID!, $id: ID!, $input: UpdateNodeInput!) { updateNode(canvasId: $c, id: $id, input: $input) { id } }',
      { id, input },
    );
  }

  delete(id: string) {
    return this.call('mutation ($c: ID!, $id: ID!) { deleteNode(canvasId: $c, id: $id) }', { id });
  }

  restore(id: string) {
    return this.call('mutation ($c: ID!, $id: ID!) { restoreNode(canvasId: $c, id: $id) { id } }', { id });
  }

  setMode(mode: string) {
    return this.call(
      'mutation ($c: ID!, $mode: RefreshMode) { updateCanvas(id: $c, input: {refreshMode: $mode}) { id } }',
      {
        mode,
      },
    );
  }

  share(userId: string, role: string | null) {
    return this.call(
      'mutation ($c: ID!, $userId: ID!, $role: Role) { setMember(canvasId: $c, userId: $userId, role: $role) { id } }',
      { userId, role },
    );
  }

  /** Refreshes these nodes, or with none the whole canvas. */
  refresh(ids?: string[], { wait = true, force = false } = {}) {
    const field = ids ? 'refreshNodes(nodeIds: $what' : 'refreshCanvas(force: $what';
    return this.call(
      `mutation ($c: ID!, $what: ${ids ? '[ID!]!' : 'Boolean'}, $wait: Boolean) {
        ${field}, canvasId: $c, wait: $wait) { ${REFRESH} } }`,
      { what: ids ?? force, wait },
    );
  }

  cancel(id: string) {
    return this.call(`mutation ($c: ID!, $id: ID!) { cancelRefresh(canvasId: $c, id: $id) { ${REFRESH} } }`, { id });
  }

  /** Newest first. */
  async refreshes() {
    return (await this.call(`query ($c: ID!) { canvas(id: $c) { refreshes(first: 100) { ${REFRESH} } } }`)).refreshes;
  }

  evaluate(id: string, inputs?) {
    return this.call(
      `query ($c: ID!, $id: ID!, $inputs: JSON) { evaluate(canvasId: $c, nodeId: $id, inputs: $inputs) {
        dataframe { id rows(limit: 1000) } output error { code message } executed } }`,
      { id, inputs },
    );
  }

  async upload(name: string, body) {
    const response = await this.user.fetch(`/canvases/${this.id}/files?name=${encodeURIComponent(name)}`, {
      method: 'POST',
      body,
    });
    if (!response.ok) throw new Error(`The upload was answered ${response.status}: ${await response.text()}`);
    return (await response.json()).id;
  }

  async node(id: string) {
    return (await this.call(`query ($c: ID!, $id: ID!) { canvas(id: $c) { node(id: $id) { ${NODE} } } }`, { id })).node;
  }

  /** Throws the node's error if it has one. */
  async rows(id: string) {
    const { error, dataframe } = await this.node(id);
    if (error) throw new Error(`${id} failed with ${error.code}: ${error.message}`);
    return dataframe?.rows;
  }

  async nodes(fields = 'name status freshness runCount error { code message }') {
    return (await this.call(`query ($c: ID!) { canvas(id: $c) { nodes { id ${fields} } } }`)).nodes;
  }

  /** Calls `probe` now and after each commit, until it gives something truthy. */
  async until(probe) {
    const first = await probe();
    if (first) return first;
    for await (const _ of this.user.subscribe('subscription ($c: ID!) { poke(canvasId: $c) { version } }', {
      c: this.id,
    })) {
      const found = await probe();
      if (found) return found;
    }
    throw new Error('The pokes ended.');
  }

  untilStatus(id: string, status: string) {
    return this.until(async () => (await this.nodes()).find((node) => node.id === id && node.status === status));
  }

  /** Waits until no refresh is running. */
  async settled() {
    const query = 'query ($c: ID!) { canvas(id: $c) { refreshes(first: 100) { status } } }';
    await this.until(async () => (await this.call(query)).refreshes.every(({ status }) => status !== 'RUNNING'));
  }

  /** The sorted names of the nodes that ran because of `action`, each as often as it ran. */
  async ran(action) {
    await this.settled();
    const before = this.#runCounts;
    for (const node of await this.nodes()) before.set(node.id, node.runCount);
    await action();
    await this.settled();
    const nodes = await this.nodes();
    return nodes.flatMap((node) => Array(node.runCount - (before.get(node.id) ?? 0)).fill(node.name)).sort();
  }
}
