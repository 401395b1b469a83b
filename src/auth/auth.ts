import type { Bounds } from '../canvas/bounds.js';
import type { Role } from '../canvas/canvas.js';

export interface Caller {
  readonly userId: string;
  readonly admin: boolean;
  /** When the token stops being good, in milliseconds since 1970. */
  readonly expiresAt: number | null;
  /** Set for an API key, which reaches only these canvases and has at most this role. */
  readonly key: {
    readonly id: string;
    readonly canvasIds: readonly string[];
    readonly role: Role;
    /** The ids of the nodes that the key may write rows to, if it may do nothing else. */
    readonly onlyWrites?: readonly string[];
  } | null;
}

/** The holder of a link's secret or of an embed token. It is no Caller, so nothing that is meant for users can take one. */
export interface Guest {
  readonly link: {
    readonly id: string;
    readonly canvasId: string;
    /** Its maker, with whose membership it stands or falls. */
    readonly userId: string;
    readonly origins: readonly string[];
    readonly rateLimit: number | null;
    readonly maxSubscriptions: number | null;
  };
  readonly bounds: Bounds;
  readonly expiresAt: number | null;
}

export const isGuest = (who: Caller | Guest): who is Guest => 'link' in who;

export interface Auth {
  /** Takes the text of an Authorization header, and refuses with UNAUTHENTICATED. It allows nothing by itself. */
  identify(authorization: string | null | undefined): Promise<Caller | Guest>;
  /** As `identify`, but refuses with FORBIDDEN a guest, and a key that only writes unless the request `writesRows`. */
  authenticate(
    authorization: string | null | undefined,
    request?: { writesRows?: boolean | undefined },
  ): Promise<Caller>;
  /** Null when the canvas does not exist for this caller. */
  getRole(caller: Caller, canvasId: string): Promise<Role | null>;
  /** Refuses a non-member with NOT_FOUND, and a member below `least` with FORBIDDEN. */
  mustHaveRole(caller: Caller, canvasId: string, least: Role): Promise<Role>;
  /** As `mustHaveRole` for an editor. It is the only check that a key which only writes can pass. */
  mustBeWriter(caller: Caller, canvasId: string, nodeId: string): Promise<Role>;
  /** As `mustHaveRole` for a viewer. A guest passes for the link's canvas, and may then read only within its bounds. */
  mustBeReader(who: Caller | Guest, canvasId: string): Promise<void>;
  /**
   * Calls `onLoss` once, when the caller can no longer see the canvas: the membership or the canvas went, the key
   * or link was revoked or the token expired. Returns the function that stops watching.
   */
  watchAccess(caller: Caller | Guest, canvasId: string, onLoss: (reason: Error) => void): () => void;
  /** To be called after a commit that changed who may do what. */
  accessChanged(): Promise<void>;
  sign(userId: string, options?: { admin?: boolean; expiresInSeconds?: number }): Promise<string>;
  close(): Promise<void>;
}
