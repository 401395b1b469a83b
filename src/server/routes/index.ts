import type { CanvasRoute } from '../route.js';
import { chartRoutes } from './chart.js';
import { downloadRoutes } from './download.js';
import { rowRoutes } from './rows.js';
import { syncRoutes } from './sync.js';
import { transferRoutes } from './transfer.js';
import { uploadRoutes } from './upload.js';

export const canvasRoutes: readonly CanvasRoute[] = [
  ...syncRoutes,
  ...uploadRoutes,
  ...rowRoutes,
  ...downloadRoutes,
  ...chartRoutes,
  ...transferRoutes,
];
