import { type KeyboardEvent, type ReactNode, useId, useState } from 'react';
import type { NodeDocument } from '../../client/index.js';
import { Dialog } from '../ui/Dialog.js';
import { KindIcon } from '../workspace/kinds.js';
import { StatusChip, statusOf } from '../workspace/status.js';
import { useCanvas } from '../workspace/workspace.js';
import { useStage } from './stage.js';

const MOST_MATCHES = 50;

/** Lower is better, and -1 is no match. */
function rank({ name, description, code }: NodeDocument, query: string): number {
  const key = name.toLowerCase();
  const inText = (text: string | null) => Boolean(text?.toLowerCase().includes(query));
  return [key === query, key.startsWith(query), key.includes(query), inText(description), inText(code)].indexOf(true);
}

export function FindDialog({ onClose }: { onClose(): void }): ReactNode {
  const stage = useStage();
  const nodes = useCanvas((state) => state.nodes);
  const results = useCanvas((state) => state.results);
  const listId = useId();
  const [query, setQuery] = useState('');
  const [active, setActive] = useState(0);
  const matches = [...nodes.values()]
    .map((node) => ({ node, rank: rank(node, query.trim().toLowerCase()) }))
    .filter((match) => match.rank >= 0)
    .sort((a, b) => a.rank - b.rank || a.node.name.localeCompare(b.node.name, 'en', { numeric: true }))
    .slice(0, MOST_MATCHES)
    .map(({ node }) => node);

  function choose(node: NodeDocument | undefined) {
    if (!node) return;
    onClose();
    void stage.goTo(node.id);
  }

  function onKeyDown(event: KeyboardEvent) {
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (move) setActive(Math.max(0, Math.min(matches.length - 1, active + move)));
    else if (event.key === 'Enter') choose(matches[active]);
    else return;
    event.preventDefault();
  }

  return (
    <Dialog title="Find a node" className="finder" onClose={onClose}>
      <input
        data-autofocus
        role="combobox"
        aria-label="Name, description or code"
        aria-expanded
        aria-controls={listId}
        aria-activedescendant={`${listId}-${active}`}
        placeholder="Name, description or code"
        value={query}
        onKeyDown={onKeyDown}
        onChange={(event) => {
          setQuery(event.target.value);
          setActive(0);
        }}
      />
      <div id={listId} role="listbox" aria-label="Nodes">
        {matches.map((node, index) => (
          <button
            key={node.id}
            ref={index === active ? (option) => void option?.scrollIntoView({ block: 'nearest' }) : null}
            id={`${listId}-${index}`}
            type="button"
            role="option"
            className="menu-item"
            tabIndex={-1}
            aria-selected={index === active}
            onClick={() => choose(node)}
          >
            <KindIcon kind={node.kind} />
            <span className="grow clip">
              {node.name} <span className="muted">{node.description}</span>
            </span>
            {node.kind !== 'INPUT' && <StatusChip status={statusOf(results.get(node.id))} />}
          </button>
        ))}
      </div>
      {matches.length === 0 && <p className="placeholder">No node matches.</p>}
    </Dialog>
  );
}
