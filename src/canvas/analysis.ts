/** A name in a node's code. It is matched to a node ignoring case. */
export interface Reference {
  readonly name: string;
  /** What the name must stand for. The engine fails the node with a clear error when it stands for something else. */
  readonly as: 'table' | 'input' | 'either';
  /**
   * Names, in lower case, that cover every column read. Names that are not columns do no harm.
   * Null means all of them, and is the answer when in doubt; empty means that only the number of rows matters.
   */
  readonly columns: readonly string[] | null;
  /** The node may run though no node has this name. */
  readonly optional?: boolean;
}

/** What parsing alone can tell. */
export interface Analysis {
  /** At most one for each name. */
  readonly references: readonly Reference[];
  /** The same code and inputs may give another result. */
  readonly volatile: boolean;
  /** The order of the rows that it reads can show in the result. True when in doubt. */
  readonly ordered: boolean;
  /** A run may leave some references unread, and says in `touched` which it read. */
  readonly readsLazily?: boolean;
  /** Why the code cannot run. The engine shows it as an EXECUTION error and starts nothing. */
  readonly problem?: string;
}
