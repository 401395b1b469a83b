/** What a session tells the others. */
export type PresenceState = {
  /** In the canvas's coordinates, as a node's `x` and `y` are. */
  readonly cursor: { readonly x: number; readonly y: number } | null;
  readonly selectedNodeId: string | null;
};

/** One open view of a canvas. A user has one for each tab. */
export type Presence = PresenceState & { readonly sessionId: string; readonly userId: string };
