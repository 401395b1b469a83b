import type { GraphQLSchema } from 'graphql';

/** The only fields that a link's guest may ask for. Each is named, so that a new one is closed until it is added here. */
const OPEN: Readonly<Record<string, readonly string[]>> = {
  Query: ['evaluate', 'inputChoices', 'linkedDashboard'],
  Subscription: ['watchRows', 'watchResults', 'watchLinkedDashboard'],
  Column: ['name', 'type'],
  ColumnProfile: ['name', 'type', 'nulls', 'min', 'max', 'mean', 'distinctCount', 'commonest', 'histogram'],
  Dataframe: ['id', 'columns', 'rowCount', 'rows', 'select', 'profile'],
  Evaluation: ['dataframe', 'output', 'error', 'executed'],
  HistogramBin: ['from', 'to', 'count'],
  InputChoices: ['values', 'more'],
  LinkedDashboard: ['linkId', 'canvasId', 'title', 'nodes'],
  LinkedNode: ['id', 'name', 'kind', 'description', 'value', 'options', 'x', 'y'],
  NodeError: ['code', 'message'],
  NodeResult: ['nodeId', 'dataframe', 'output', 'error'],
  RowChanges: ['columns', 'rowCount', 'error', 'splices'],
  Splice: ['at', 'remove', 'insert'],
  ValueCount: ['value', 'count'],
};

/** A typed schema that was built for a link holds nothing else than the link shows, and says so in its extensions. */
export function isOpenToLinks(schema: GraphQLSchema, type: string, field: string): boolean {
  return schema.extensions.builtForLink === true || (Object.hasOwn(OPEN, type) && !!OPEN[type]?.includes(field));
}
