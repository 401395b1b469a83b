import type { CanvasRoute } from '../route.js';
import { chartRoutes } from './chart.js';
import { downloadRoutes } from './download.js';
import { syncRoutes } from './sync.js';
import { transferRoutes } from './transfer.js';
import { uploadRoutes } from './upload.js';

export const canvasRoutes: readonly CanvasRoute[] = [
  ...syncRoutes,
  ...uploadRoutes,
  ...downloadRoutes,
  ...chartRoutes,
  ...transferRoutes,
];
