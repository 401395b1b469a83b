export type NodeStatus = 'PENDING' | 'STREAMING' | 'SUCCESS' | 'ERROR';
export type Freshness = 'CLEAN' | 'SOFT_DIRTY' | 'HARD_DIRTY';

export type StepOutcome =
  'WAITING' | 'RUNNING' | 'EXECUTED' | 'MEMOIZED' | 'VERIFIED' | 'FAILED' | 'BLOCKED' | 'CANCELLED';

export type NodeErrorCode =
  'EXECUTION' | 'CYCLE' | 'MISSING_INPUT' | 'UPSTREAM_FAILED' | 'CANCELLED' | 'TIMEOUT' | 'LIMIT_EXCEEDED';

export type NodeError = { readonly code: NodeErrorCode; readonly message: string };

export type Column = { readonly name: string; readonly type: string };

export type DataframeHeader = {
  readonly id: string;
  readonly columns: readonly Column[];
  readonly rowCount: number;
};

/** What the engine writes: the value at `result/{nodeId}`. */
export type NodeResult = {
  readonly status: NodeStatus;
  readonly freshness: Freshness;
  readonly error: NodeError | null;
  readonly parents: readonly string[];
  readonly dataframe: DataframeHeader | null;
  /** Changes when a chart's or a text's `output` does. */
  readonly outputId: string | null;
  /** What the reader of the result should know, such as an ambiguity in a file. */
  readonly notices: readonly string[];
  readonly runCount: number;
  /** What the engine last did with the node, and why. */
  readonly step: { readonly outcome: StepOutcome; readonly changed: boolean; readonly reason: string } | null;
  /** The refreshes that wait for the node. */
  readonly refreshIds: readonly string[];
};
