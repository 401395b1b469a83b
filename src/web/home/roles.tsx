import type { ReactNode } from 'react';
import type { Role } from '../../client/index.js';

export const ROLE_LABELS: Record<Role, string> = { OWNER: 'Owner', EDITOR: 'Editor', VIEWER: 'Viewer' };

export const roleOptions: ReactNode = Object.entries(ROLE_LABELS).map(([role, label]) => (
  <option key={role} value={role}>
    {label}
  </option>
));
