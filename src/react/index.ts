export { useLiveCanvas } from './live-canvas.js';
export { MillpondProvider, useApi } from './provider.js';
export { useResults, useRows } from './watches.js';
