import { LayoutDashboard, Lock } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { NodeDocument } from '../../client/index.js';
import { MillpondProvider, useResults } from '../../react/index.js';
import { useAccount } from '../account.js';
import { InputControl } from '../results/InputControl.js';
import { ROWS_IN_REQUEST } from '../results/Table.js';
import { useRoute } from '../route.js';
import { Button } from '../ui/Button.js';
import { Notice } from '../ui/Notice.js';
import { isCurrent, type Status, statusOf } from '../workspace/status.js';
import { useCanEdit, useCanvas, useWorkspace } from '../workspace/workspace.js';
import { clearPrivateInputs, type PrivateInputs, readPrivateInputs, setPrivateInput } from './private-inputs.js';
import { inReadingOrder, showsOnDashboard } from './shown.js';
import { Tile } from './Tile.js';

const TILES_AT_ONCE = 24;

function InputBar({ nodes, inputs }: { nodes: readonly NodeDocument[]; inputs: PrivateInputs }) {
  const { edits } = useWorkspace();
  const canEdit = useCanEdit();

  async function publish() {
    if (await edits.updateAll([...inputs].map(([id, value]) => [id, { value }]))) clearPrivateInputs();
  }

  return (
    <section className="input-bar" aria-label="Inputs">
      {nodes.map((node) => (
        <InputControl
          key={node.id}
          node={node}
          value={inputs.has(node.id) ? (inputs.get(node.id) ?? null) : node.value}
          onChange={(value) => setPrivateInput(node, value)}
        />
      ))}
      {inputs.size > 0 && (
        <div className="private row">
          <span className="badge bare">
            <Lock aria-hidden />
            Only you see these values
          </span>
          <Button onClick={clearPrivateInputs}>Reset</Button>
          {canEdit && <Button onClick={publish}>Set for everyone</Button>}
        </div>
      )}
    </section>
  );
}

function Tiles({ tiles, inputs }: { tiles: readonly NodeDocument[]; inputs: PrivateInputs }) {
  const { live } = useWorkspace();
  const nodes = useCanvas((state) => state.nodes);
  const shared = useCanvas((state) => state.results);
  // The server refuses a node that it has not heard of yet.
  const named = [...inputs].flatMap(([id, value]) => (shared.has(id) ? [[nodes.get(id)?.name, value]] : []));
  const byName = named.length > 0 ? Object.fromEntries(named) : undefined;
  const nodeIds = tiles.map(({ id }) => id).filter((id) => shared.has(id));
  const { results, status, problem } = useResults({
    canvasId: live.id,
    nodeIds: nodeIds.sort(),
    inputs: byName,
    limit: ROWS_IN_REQUEST,
  });

  function statusOfTile(id: string): Status {
    if (status !== 'live' || !results.has(id)) return status === 'loading' ? 'running' : 'stale';
    // Only sync tells of work in progress. A shared failure need not be this reader's.
    const result = shared.get(id);
    return result?.status === 'ERROR' || isCurrent(statusOf(result)) ? 'ran' : statusOf(result);
  }

  return (
    <>
      {status === 'refused' && <p className="problem">{problem?.message}</p>}
      {tiles.map((node) => (
        <Tile key={node.id} node={node} result={results.get(node.id)} status={statusOfTile(node.id)} inputs={byName} />
      ))}
    </>
  );
}

export function Dashboard(): ReactNode {
  const { frame } = useWorkspace();
  const { token } = useAccount();
  // Reading these two, and not the whole state, keeps other people's cursors from redrawing the page.
  const nodes = useCanvas((state) => state.nodes);
  useCanvas((state) => state.results);
  const inputs = readPrivateInputs(useRoute(), nodes.values());
  const [most, setMost] = useState(TILES_AT_ONCE);
  const shown = inReadingOrder([...nodes.values()].filter(showsOnDashboard(frame.get())));
  const controls = shown.filter(({ kind }) => kind === 'INPUT');
  const tiles = shown.filter(({ kind }) => kind !== 'INPUT');

  return (
    <main className="dashboard scroll">
      {(controls.length > 0 || inputs.size > 0) && <InputBar nodes={controls} inputs={inputs} />}
      {tiles.length === 0 && (
        <Notice icon={LayoutDashboard} title="Nothing to show yet">
          <p>Inputs, charts, text and final tables from the canvas appear here, without their code.</p>
        </Notice>
      )}
      <div className="tiles">
        <MillpondProvider url={location.origin} token={token}>
          <Tiles tiles={tiles.slice(0, most)} inputs={inputs} />
        </MillpondProvider>
        {tiles.length > most && <Button onClick={() => setMost(most + TILES_AT_ONCE)}>Show more</Button>}
      </div>
    </main>
  );
}
