import type { CanvasRoute } from '../route.js';

export const downloadRoutes: CanvasRoute[] = [];
