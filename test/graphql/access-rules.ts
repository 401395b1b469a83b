// What each caller may do. access.test.ts fails on a field or a route that is missing here.
import { randomUUID as fresh } from 'node:crypto';
import { addWebhook } from '../integrations/sample.js';
import { TestCanvas } from '../support/canvas.js';
import { createLink } from '../support/links.js';
import { createKey, gatherCallers } from './access-world.js';

const [ok, FORBIDDEN, NOT_FOUND] = ['ok', 'FORBIDDEN', 'NOT_FOUND'];
const guests = (outcome, elsewhere = outcome) => ({ link: outcome, embedToken: outcome, otherLink: elsewhere });
const outsiders = (outcome) => ({
  nobody: 'UNAUTHENTICATED',
  stranger: outcome,
  admin: outcome,
  otherKey: outcome,
  writingKey: FORBIDDEN,
  ...guests(FORBIDDEN),
});
const members = (outcome) => ({
  viewer: outcome,
  editor: outcome,
  owner: outcome,
  adminViewer: outcome,
  editorKey: outcome,
});

const SIGNED_IN = { ...outsiders(ok), ...members(ok) };
const USERS = { ...SIGNED_IN, editorKey: FORBIDDEN, otherKey: FORBIDDEN };
const ADMINS = { ...outsiders(FORBIDDEN), ...members(FORBIDDEN), admin: ok, adminViewer: ok };
const VIEWERS = { ...outsiders(NOT_FOUND), ...members(ok) };
const EDITORS = { ...VIEWERS, viewer: FORBIDDEN, adminViewer: FORBIDDEN };
const OWNERS = { ...EDITORS, editor: FORBIDDEN, editorKey: FORBIDDEN };
const WRITERS = { ...EDITORS, writingKey: ok };
const EVERYONE = { ...SIGNED_IN, nobody: ok, writingKey: ok, ...guests(ok) };
const READERS = { ...VIEWERS, ...guests(ok, NOT_FOUND) };
const GUESTS = { ...outsiders(FORBIDDEN), ...members(FORBIDDEN), ...guests(ok) };

export const DRAFT = { kind: 'SQL', parents: ['totals'], prompt: 'Count them.' };

const onCanvas =
  (rest = () => ({})) =>
  async (world) => ({ canvasId: world.canvasId, ...(await rest(world)) });
const newInput = ({ c }) => c.input(fresh(), 1);
const mutationOf = () => ({ clientID: fresh(), id: 1, name: 'updateNode', args: { id: 'least', x: 1 }, timestamp: 0 });
const INVITE = 'mutation ($c: ID!) { createInvitation(canvasId: $c, role: VIEWER) { invitation { id } } }';
const newInvitation = async ({ c }) => (await c.call(INVITE)).invitation;
const newSource = async (world) => ({ dataSourceId: await world.createSourceId() });
const newSite = ({ server }) =>
  server.services.db.prisma.replicationSite.create({
    data: { id: fresh(), sourceId: 'gone', sourceName: 'Gone', sealedUrl: '', inUse: true, until: new Date('2999') },
    select: { id: true },
  });
// No event of this kind happens while such a webhook exists, and the receiver would be the test server itself.
const quietWebhook = ({ server }) => ({ url: `${server.url}/healthz`, events: ['NODE_CHANGED'], nodeIds: ['bad'] });

/**
 * For each root field, who gets what. `args` is called anew for each caller, `callers` replaces the world's, and
 * `select` replaces the selection of everything below the field.
 */
export const OPERATIONS = [
  { field: 'Query.me', who: SIGNED_IN },
  { field: 'Query.draftingAvailable', who: SIGNED_IN },
  { field: 'Query.canvases', who: SIGNED_IN, select: 'edges { cursor node { id } } pageInfo { hasNextPage }' },
  { field: 'Query.canvas', who: { ...outsiders('null'), ...members(ok) }, args: (w) => ({ id: w.canvasId }) },
  { field: 'Query.evaluate', who: READERS, args: onCanvas(() => ({ nodeId: 'totals', inputs: { least: 6 } })) },
  { field: 'Query.pull', who: VIEWERS, args: onCanvas(() => ({ clientGroupID: fresh() })) },
  { field: 'Query.inputChoices', who: READERS, args: onCanvas(() => ({ nodeId: 'region' })) },
  { field: 'Query.linkedDashboard', who: GUESTS },
  { field: 'Query.links', who: OWNERS, args: onCanvas() },
  { field: 'Query.invitations', who: OWNERS, args: onCanvas() },
  { field: 'Query.people', who: SIGNED_IN, args: () => ({ userIds: ['owner'] }) },
  { field: 'Query.apiKeys', who: USERS },
  { field: 'Query.apiKeys', who: ADMINS, args: () => ({ userId: 'maker' }) },
  { field: 'Query.dataSources', who: ADMINS, select: 'id name dialect canvasIds' },
  { field: 'Query.dataSourceTables', who: ADMINS, args: (w) => ({ id: w.sourceId }) },
  { field: 'Query.dataSourceTables', who: EDITORS, args: onCanvas((w) => ({ id: w.sourceId })) },
  { field: 'Query.replicationSites', who: ADMINS },
  { field: 'Query.webhooks', who: ADMINS },
  {
    field: 'Query.canvas',
    who: { ...outsiders('null'), ...members(FORBIDDEN), adminViewer: ok },
    args: (w) => ({ id: w.canvasId }),
    select: 'dataSources { canvasIds }',
  },

  { field: 'Mutation.createCanvas', who: USERS, args: () => ({ input: { title: 'New' } }) },
  { field: 'Mutation.updateCanvas', who: EDITORS, args: (w) => ({ id: w.canvasId, input: { title: fresh() } }) },
  { field: 'Mutation.duplicateCanvas', who: { ...VIEWERS, editorKey: FORBIDDEN }, args: (w) => ({ id: w.canvasId }) },
  {
    field: 'Mutation.deleteCanvas',
    who: OWNERS,
    async scene({ server, c }) {
      const doomed = await TestCanvas.create(c.user);
      return { canvasId: doomed.id, callers: await gatherCallers(server, doomed) };
    },
    args: (w) => ({ id: w.canvasId }),
  },
  {
    field: 'Mutation.createLink',
    who: OWNERS,
    args: onCanvas(() => ({ input: { name: 'new', nodeIds: ['totals'] } })),
  },
  {
    field: 'Mutation.revokeLink',
    who: OWNERS,
    args: async (w) => ({ id: (await createLink(w.server, w.c, { nodeIds: ['totals'] })).id }),
  },
  { field: 'Mutation.setMember', who: OWNERS, args: onCanvas(() => ({ userId: fresh(), role: 'VIEWER' })) },
  { field: 'Mutation.shareWithEmail', who: OWNERS, args: onCanvas(() => ({ email: 'a@example.com', role: 'VIEWER' })) },
  { field: 'Mutation.createInvitation', who: OWNERS, args: onCanvas(() => ({ role: 'VIEWER' })) },
  { field: 'Mutation.revokeInvitation', who: OWNERS, args: onCanvas(newInvitation) },
  { field: 'Mutation.writeRows', who: WRITERS, args: onCanvas(() => ({ nodeId: 'inbox', rows: [] })) },
  { field: 'Mutation.setSchedule', who: EDITORS, args: onCanvas(() => ({ cron: '1 0 29 2 *' })) },
  { field: 'Mutation.createNode', who: EDITORS, args: onCanvas(() => ({ input: { name: fresh(), kind: 'INPUT' } })) },
  {
    field: 'Mutation.updateNode',
    who: EDITORS,
    args: onCanvas(() => ({ id: 'least', input: { description: fresh() } })),
  },
  { field: 'Mutation.deleteNode', who: EDITORS, args: onCanvas(async (w) => ({ id: await newInput(w) })) },
  {
    field: 'Mutation.restoreNode',
    who: EDITORS,
    args: onCanvas(async (w) => ({ id: await w.c.delete(await newInput(w)) })),
  },
  { field: 'Mutation.restoreRevision', who: EDITORS, args: onCanvas((w) => ({ id: w.revisionId })) },
  { field: 'Mutation.refreshNode', who: EDITORS, args: onCanvas(() => ({ nodeId: 'note' })) },
  { field: 'Mutation.refreshNodes', who: EDITORS, args: onCanvas(() => ({ nodeIds: ['note'] })) },
  { field: 'Mutation.refreshCanvas', who: EDITORS, args: onCanvas() },
  { field: 'Mutation.cancelRefresh', who: EDITORS, args: onCanvas((w) => ({ id: w.refreshId })) },
  // A viewer's push is taken and its mutations are rejected, which a test of its own shows.
  {
    field: 'Mutation.push',
    who: VIEWERS,
    args: onCanvas(() => ({ clientGroupID: fresh(), mutations: [mutationOf()] })),
  },
  { field: 'Mutation.setPresence', who: VIEWERS, args: onCanvas(() => ({ sessionId: fresh() })) },
  {
    field: 'Mutation.createApiKey',
    who: { ...EDITORS, editorKey: FORBIDDEN, otherKey: FORBIDDEN },
    args: (w) => ({ input: { name: 'new', canvasIds: [w.canvasId], role: 'EDITOR' } }),
  },
  {
    field: 'Mutation.revokeApiKey',
    who: { ...USERS, stranger: NOT_FOUND, viewer: NOT_FOUND, owner: NOT_FOUND },
    args: async (w) => ({ id: (await createKey(w.callers.editor, w.canvasId, 'VIEWER')).id }),
  },
  {
    field: 'Mutation.createDataSource',
    who: ADMINS,
    args: (w) => ({ input: { name: fresh(), url: w.server.env.DATABASE_URL } }),
  },
  { field: 'Mutation.updateDataSource', who: ADMINS, args: (w) => ({ id: w.sourceId, input: { name: fresh() } }) },
  { field: 'Mutation.deleteDataSource', who: ADMINS, args: async (w) => ({ id: await w.createSourceId() }) },
  { field: 'Mutation.forgetReplicationSite', who: ADMINS, args: newSite },
  { field: 'Mutation.testDataSource', who: ADMINS, args: (w) => ({ id: w.sourceId }) },
  // An administrator looks after the grants of a canvas that they cannot read.
  ...['Mutation.grantDataSource', 'Mutation.revokeDataSource'].flatMap((field) => [
    { field, who: ADMINS, args: onCanvas(newSource), select: 'id' },
    { field, who: { ...ADMINS, admin: NOT_FOUND }, args: onCanvas(newSource) },
  ]),
  {
    field: 'Mutation.createWebhook',
    who: { ...outsiders(NOT_FOUND), ...members(FORBIDDEN), adminViewer: ok },
    args: onCanvas((w) => ({ input: quietWebhook(w) })),
  },
  {
    field: 'Mutation.deleteWebhook',
    who: ADMINS,
    args: async (w) => ({ id: (await addWebhook(w.c, quietWebhook(w))).webhook.id }),
  },

  { field: 'Subscription.draftNode', who: EDITORS, args: onCanvas(() => DRAFT) },
  { field: 'Subscription.poke', who: VIEWERS, args: onCanvas() },
  { field: 'Subscription.changes', who: VIEWERS, args: onCanvas(() => ({ clientGroupID: fresh() })) },
  { field: 'Subscription.presence', who: VIEWERS, args: onCanvas(() => ({ sessionId: fresh() })) },
  { field: 'Subscription.watchNode', who: VIEWERS, args: onCanvas(() => ({ nodeId: 'totals' })) },
  { field: 'Subscription.watchRows', who: READERS, args: onCanvas(() => ({ nodeId: 'totals', inputs: { least: 6 } })) },
  { field: 'Subscription.watchResults', who: READERS, args: onCanvas(() => ({ nodeIds: ['totals'] })) },
  { field: 'Subscription.watchLinkedDashboard', who: GUESTS },
  { field: 'Subscription.watchRefresh', who: VIEWERS, args: onCanvas((w) => ({ id: w.refreshId })) },
];

/** The fields that whoever is given the object may read. */
export const OPEN_FIELDS = {
  ApiKey: 'id name userId canvasIds role onlyWrites createdAt expiresAt',
  Canvas:
    'id title version updatedAt refreshMode role members schedule dataSources node nodes history refresh refreshes',
  CanvasConnection: 'edges pageInfo',
  CanvasEdge: 'cursor node',
  CanvasNode: `id canvasId name kind description code value fileId fileName dataSourceId dependsOn options x y width height
    status freshness error parents children dataframe output outputId notices log runCount live history parentContext`,
  Collision: 'baseCode code lost userIds',
  Column: 'name type',
  ColumnProfile: 'name type nulls min max mean distinctCount commonest histogram',
  CreatedApiKey: 'apiKey secret',
  CreatedInvitation: 'invitation url',
  CreatedLink: 'secret url embedSecret link',
  CreatedWebhook: 'webhook secret',
  Dataframe: 'id columns rowCount rows select profile',
  DataSource: 'id name dialect allowFollowing',
  DataSourceColumn: 'name type nullable',
  DataSourceTable: 'schema name columns',
  DataSourceTest: 'ok message',
  Evaluation: 'dataframe output error executed',
  HistogramBin: 'from to count',
  InputChoices: 'values more',
  LiveStatus: 'mode currentAt behind problem',
  ReplicationSite: 'id dataSourceId dataSourceName slots problem',
  ReplicationSlot: 'name own active lagBytes retainedBytes bounded',
  Invitation: 'id role email note expiresAt',
  Link: `id name userId nodeIds lockedInputs embedInputs origins rateLimit maxSubscriptions createdAt expiresAt
    problem`,
  LinkedDashboard: 'linkId canvasId title nodes',
  LinkedNode: 'id name kind description value options x y',
  Member: 'userId person role',
  NodeError: 'code message',
  NodeResult: 'nodeId dataframe output error',
  PageInfo: 'hasNextPage endCursor',
  ParentContext: 'id name kind description columns sample',
  Person: 'id name email',
  Point: 'x y',
  Poke: 'version',
  Presence: 'userId person sessionId cursor selectedNodeId',
  PullResult: 'cookie lastMutationIDChanges patch',
  Refresh: 'id status trigger startedAt finishedAt steps',
  RefreshStep: 'nodeId outcome changed reason startedAt finishedAt',
  Revision: 'id nodeId userId person action fields document collision at',
  RevisionConnection: 'edges pageInfo',
  RevisionEdge: 'cursor node',
  RowChanges: 'columns rowCount error splices',
  Splice: 'at remove insert',
  Schedule: 'cron timeZone nextAt',
  User: 'userId person admin',
  ValueCount: 'value count',
  Webhook: 'id canvasId url events nodeIds format createdAt lastAttemptAt lastError disabledAt',
  WriteResult: 'version repeated',
};

/** Each has a check of its own, and an entry in OPERATIONS that selects it. */
export const GUARDED_FIELDS = ['DataSource.canvasIds'];

const replicache = (kind, rest) =>
  JSON.stringify({ [`${kind}Version`]: 1, schemaVersion: '', clientGroupID: fresh(), ...rest });
const exportOf = async ({ c }) => (await c.user.fetch(`/canvases/${c.id}/export.zip`)).arrayBuffer();

const all = (outcome) => Object.fromEntries(Object.keys(EVERYONE).map((name) => [name, outcome]));
const json = (value) => () => new Blob([JSON.stringify(value)], { type: 'application/json' });

export const ROUTES = [
  { route: 'POST /canvases/:id/push', who: VIEWERS, body: () => replicache('push', { mutations: [mutationOf()] }) },
  { route: 'POST /canvases/:id/pull', who: VIEWERS, body: () => replicache('pull', { cookie: null }) },
  { route: 'GET /canvases/:id/poke', who: VIEWERS },
  { route: 'POST /canvases/:id/files', who: EDITORS, search: '?name=a.csv', body: () => 'a\n1\n' },
  ...['arrow', 'csv', 'json', 'parquet', 'xlsx'].map((format) => ({
    route: `GET /canvases/:id/nodes/:nodeId/data.${format}`,
    who: READERS,
    nodeId: 'totals',
  })),
  { route: 'GET /canvases/:id/nodes/:nodeId/chart.svg', who: READERS, nodeId: 'bars' },
  {
    route: 'POST /canvases/:id/nodes/:nodeId/rows',
    who: WRITERS,
    nodeId: 'inbox',
    body: json([]),
  },
  { route: 'GET /canvases/:id/export.zip', who: VIEWERS },
  {
    route: 'POST /canvases/:id/graphql',
    who: READERS,
    body: json({ query: '{ totals { total } }' }),
  },
  {
    route: 'POST /mcp',
    who: { ...EVERYONE, nobody: 'UNAUTHENTICATED' },
    headers: { accept: 'application/json, text/event-stream' },
    body: json({ jsonrpc: '2.0', id: 1, method: 'ping' }),
  },
  { route: 'POST /canvases/import', who: USERS, body: exportOf },
  { route: 'GET /auth/options', who: EVERYONE },
  // No bearer token stands in for a provider, a session or an invitation.
  { route: 'GET /auth/start', who: all(NOT_FOUND) },
  { route: 'GET /auth/callback', who: all(NOT_FOUND) },
  { route: 'POST /auth/token', who: all('UNAUTHENTICATED'), body: json({}) },
  { route: 'POST /auth/sign-out', who: EVERYONE, body: json({}) },
  { route: 'POST /auth/invitation', who: all(NOT_FOUND), body: json({ secret: 'none' }) },
  {
    route: 'POST /auth/accept',
    who: {
      ...outsiders(NOT_FOUND),
      ...members(NOT_FOUND),
      nobody: NOT_FOUND,
      editorKey: FORBIDDEN,
      otherKey: FORBIDDEN,
    },
    body: json({ secret: 'none', name: 'New' }),
  },
  { route: 'GET /healthz', who: EVERYONE },
  { route: 'GET /metrics', who: EVERYONE },
];
