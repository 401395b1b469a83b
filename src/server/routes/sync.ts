import type { CanvasRoute } from '../route.js';

export const syncRoutes: CanvasRoute[] = [];
