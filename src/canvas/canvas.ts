export const REFRESH_MODES = ['AUTO', 'LAZY', 'MANUAL'] as const;
export type RefreshMode = (typeof REFRESH_MODES)[number];

/** Strongest first. */
export const ROLES = ['OWNER', 'EDITOR', 'VIEWER'] as const;
export type Role = (typeof ROLES)[number];

/** The value at `canvas/{id}`. */
export type CanvasDocument = {
  readonly id: string;
  readonly title: string;
  readonly refreshMode: RefreshMode;
};
