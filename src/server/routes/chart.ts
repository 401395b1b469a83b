import type { CanvasRoute } from '../route.js';

export const chartRoutes: CanvasRoute[] = [];
