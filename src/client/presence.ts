import type { Presence, PresenceState } from '../canvas/presence.js';
import type { Api } from './api.js';
import { Peers, SetPresence } from './generated/operations.js';
import { randomId } from './local-copies.js';

export interface PresenceSession {
  set(change: Partial<PresenceState>): void;
  leave(): void;
}

const SEND_EVERY_MS = 66;

export function joinPresence(
  api: Api,
  canvasId: string,
  onPeers: (peers: readonly Presence[]) => void,
): PresenceSession {
  const sessionId = randomId();
  let state: PresenceState = { cursor: null, selectedNodeId: null };
  let sent: PresenceState | null = state;
  let sending = false;
  let peers: readonly Presence[] = [];

  // With nobody to see it, the state waits until somebody comes.
  async function flush() {
    if (sending) return;
    sending = true;
    while (sent !== state && peers.length > 0) {
      sent = state;
      const pause = new Promise((resolve) => setTimeout(resolve, SEND_EVERY_MS));
      // A lost cursor position is made good by the next.
      await api.request(SetPresence, { canvasId, sessionId, ...state }).catch(() => {});
      await pause;
    }
    sending = false;
  }

  function show(others: readonly Presence[]) {
    if (JSON.stringify(others) !== JSON.stringify(peers)) onPeers(others);
    peers = others;
    void flush();
  }

  const unsubscribe = api.subscribe(
    Peers,
    { canvasId, sessionId },
    {
      onData: ({ presence }) => show(presence.filter((peer) => peer.sessionId !== sessionId)),
      onInterrupt() {
        sent = null;
        show([]);
      },
    },
  );

  return {
    set(change) {
      state = { ...state, ...change };
      void flush();
    },
    leave() {
      unsubscribe();
      peers = [];
    },
  };
}
