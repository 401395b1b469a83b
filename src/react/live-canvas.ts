import { useEffect, useState } from 'react';
import { type CanvasState, type LiveCanvas, openCanvas } from '../client/index.js';
import { type Connection, useConnection } from './provider.js';

export type OpenedCanvas =
  | { readonly canvas: LiveCanvas; readonly state: CanvasState; readonly problem: null }
  /** With no problem, it is still opening. */
  | { readonly canvas: null; readonly state: null; readonly problem: Error | null };

const OPENING: OpenedCanvas = { canvas: null, state: null, problem: null };

/** The canvas as live, editable state, open for as long as the component is mounted. */
export function useLiveCanvas(canvasId: string, { persist }: { readonly persist?: boolean } = {}): OpenedCanvas {
  const connection = useConnection();
  const [shown, setShown] = useState<{ connection: Connection; canvasId: string; opened: OpenedCanvas }>();

  useEffect(() => {
    let wanted = true;
    const show = (opened: OpenedCanvas): void => {
      if (wanted) setShown({ connection, canvasId, opened });
    };
    const opening = openCanvas({ ...connection.options, canvasId, persist });
    opening.then(
      (canvas) => {
        canvas.subscribe((state) => show({ canvas, state, problem: null }));
        show({ canvas, state: canvas.state, problem: null });
      },
      (problem: Error) => show({ canvas: null, state: null, problem }),
    );
    return () => {
      wanted = false;
      opening.then((canvas) => canvas.close()).catch(() => {});
    };
  }, [connection, canvasId, persist]);

  return shown?.connection === connection && shown.canvasId === canvasId ? shown.opened : OPENING;
}
