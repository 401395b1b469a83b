// A dashboard, drawn from a description of its nodes and the Api above it. A link's guest has nothing more than that.
import { LayoutDashboard, Lock } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { InputValue, ResultsRequest } from '../../client/index.js';
import { useApi, useResults } from '../../react/index.js';
import { type Binding, bindingOf, isCleared, withoutOwn } from '../cross-filter/binding.js';
import type { ShownNode } from '../results/control.js';
import { InputControl } from '../results/InputControl.js';
import { ROWS_IN_REQUEST } from '../results/table/source.js';
import { useRoute } from '../route.js';
import { Button } from '../ui/Button.js';
import { Notice } from '../ui/Notice.js';
import type { Status } from '../workspace/status.js';
import { type Arranging, Cell } from './Cell.js';
import { type Places, placeTiles } from './places.js';
import { clearPrivateInputs, type PrivateInputs, readPrivateInputs, setPrivateInput } from './private-inputs.js';
import { inReadingOrder } from './shown.js';
import { Tile } from './Tile.js';

const TILES_AT_ONCE = 24;

interface Props {
  canvasId: string;
  /** The server must know them all. The address may set an input among them that does not show. */
  nodes: readonly ShownNode[];
  shows(node: ShownNode): boolean;
  /** One tile by itself: no bar that tells of private values, no layout, and nothing else to filter. */
  bare?: boolean;
  arranging?: Arranging | undefined;
  /** Tells of work in progress on the shared canvas. */
  progressOf?(nodeId: string): Status;
  /** Makes private values everyone's. */
  onPublish?: ((inputs: PrivateInputs) => void) | undefined;
}

function inputsByName(nodes: readonly ShownNode[], inputs: PrivateInputs): ResultsRequest['inputs'] {
  const named = nodes.filter(({ id }) => inputs.has(id)).map(({ id, name }) => [name, inputs.get(id)]);
  return named.length > 0 ? Object.fromEntries(named) : undefined;
}

function InputBar({
  canvasId,
  nodes,
  controls,
  inputs,
  onPublish,
}: Props & { controls: readonly ShownNode[]; inputs: PrivateInputs }) {
  const source = { api: useApi(), canvasId, inputs: inputsByName(nodes, inputs) };
  return (
    <section className="input-bar" aria-label="Inputs">
      {controls.map((node) => (
        <InputControl
          key={node.id}
          node={node}
          source={source}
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
          {onPublish && <Button onClick={() => onPublish(inputs)}>Set for everyone</Button>}
        </div>
      )}
    </section>
  );
}

function useTiles({ canvasId, progressOf }: Props, nodeIds: string[], inputs: ResultsRequest['inputs']) {
  const { results, status, problem } = useResults({ canvasId, nodeIds, inputs, limit: ROWS_IN_REQUEST });
  function statusOf(id: string): Status {
    if (status !== 'live' || !results.has(id)) return status === 'loading' ? 'running' : 'stale';
    return progressOf?.(id) ?? 'ran';
  }
  return {
    refusal: status === 'refused' ? problem?.message : undefined,
    propsOf: (node: ShownNode) => ({ canvasId, node, inputs, result: results.get(node.id), status: statusOf(node.id) }),
  };
}

/** It is watched by itself, under every input but its own, so that selecting on it changes only the others. */
function FilteringTile({
  node,
  binding,
  inputs,
  ...props
}: Props & { node: ShownNode; binding: Binding; inputs: PrivateInputs }) {
  const { input } = binding;
  const { propsOf } = useTiles(props, [node.id], withoutOwn(binding, inputsByName(props.nodes, inputs)));
  const value = inputs.has(input.id) ? (inputs.get(input.id) ?? null) : input.value;
  // Ending a selection leaves nothing private behind, unless the canvas has a selection of its own.
  const onChange = (next: InputValue) =>
    setPrivateInput(input, isCleared(binding, next) && isCleared(binding, input.value) ? undefined : next);
  return <Tile {...propsOf(node)} filter={{ binding, value, onChange }} />;
}

function Tiles({
  tiles,
  places,
  inputs,
  ...props
}: Props & { tiles: readonly ShownNode[]; places: Places | null; inputs: PrivateInputs }) {
  const { nodes, arranging, bare } = props;
  // A guest is told of just the inputs that the link lets them set.
  const bindingFor = (node: ShownNode) => (bare ? null : bindingOf(node, (id) => nodes.find((each) => each.id === id)));
  const nodeIds = tiles.filter((node) => !bindingFor(node)).map(({ id }) => id);
  const { refusal, propsOf } = useTiles(props, nodeIds.sort(), inputsByName(nodes, inputs));

  return (
    <>
      {refusal && <p className="problem">{refusal}</p>}
      {tiles.map((node) => {
        const binding = bindingFor(node);
        return (
          <Cell key={node.id} node={node} places={places} arranging={arranging}>
            {binding ? <FilteringTile {...props} {...{ node, binding, inputs }} /> : <Tile {...propsOf(node)} />}
          </Cell>
        );
      })}
    </>
  );
}

export function DashboardView(props: Props): ReactNode {
  const { nodes, shows, arranging } = props;
  const inputs = readPrivateInputs(useRoute(), nodes);
  const [most, setMost] = useState(TILES_AT_ONCE);
  const shown = inReadingOrder(nodes.filter(shows));
  const controls = shown.filter(({ kind }) => kind === 'INPUT');
  const flowing = shown.filter(({ kind }) => kind !== 'INPUT');
  const places = props.bare ? null : placeTiles(flowing);
  // The elements are in the layout's order, which is then also that of Tab, of a screen reader and of a phone.
  const tiles = places ? [...places.keys()].flatMap((id) => flowing.find((node) => node.id === id) ?? []) : flowing;

  return (
    <main className="dashboard scroll">
      {(controls.length > 0 || (inputs.size > 0 && !props.bare)) && (
        <InputBar {...props} controls={controls} inputs={inputs} />
      )}
      {tiles.length === 0 && (
        <Notice icon={LayoutDashboard} title="Nothing to show yet">
          <p>Inputs, charts, text and final tables from the canvas appear here, without their code.</p>
        </Notice>
      )}
      <div className="tiles" data-grid={Boolean(places ?? arranging?.places)} data-arranging={arranging && true}>
        <Tiles {...props} tiles={tiles.slice(0, most)} places={places} inputs={inputs} />
        {tiles.length > most && <Button onClick={() => setMost(most + TILES_AT_ONCE)}>Show more</Button>}
      </div>
    </main>
  );
}
