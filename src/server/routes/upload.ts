import type { CanvasRoute } from '../route.js';

export const uploadRoutes: CanvasRoute[] = [];
