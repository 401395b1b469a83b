// Runs in the browser: React Flow with its stock nodes and edges, set up as the canvas is.
import { Background, ReactFlow } from '@xyflow/react';
import { createElement } from 'react';
import { createRoot } from 'react-dom/client';

const { nodes, edges, viewport } = JSON.parse(document.body.dataset.graph ?? '');

createRoot(document.body.appendChild(document.createElement('div'))).render(
  createElement(
    ReactFlow,
    {
      defaultNodes: nodes,
      defaultEdges: edges,
      defaultViewport: viewport,
      minZoom: 0.03,
      onlyRenderVisibleElements: true,
      panOnScroll: true,
      panOnScrollSpeed: 1,
      style: { position: 'fixed', inset: 0 },
    },
    createElement(Background, { gap: 20, size: 1.4 }),
  ),
);
