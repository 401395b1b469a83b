import { Fragment, type ReactNode } from 'react';
import { Dialog } from '../ui/Dialog.js';
import { KINDS } from '../workspace/kinds.js';
import { STATUSES, type Status, StatusChip } from '../workspace/status.js';
import { MOD } from './shortcuts.js';

const ADD_KEYS = Object.values(KINDS).map(({ key }) => key.toUpperCase());

const SHORTCUTS = [
  [ADD_KEYS.join(' '), 'Add a node, by its kind’s first letter'],
  [`${MOD} K`, 'Find a node'],
  ['Tab', 'Go from card to card'],
  ['Enter', 'Select the card; again, to edit it'],
  ['Esc', 'Leave the editor'],
  [`${MOD} Enter`, 'Run the node'],
  ['E', 'Expand the node'],
  ['← ↑ → ↓', 'Move the selection'],
  [`${MOD} D`, 'Duplicate'],
  ['Del', 'Delete'],
  [`${MOD} Z`, 'Undo; with Shift, redo'],
  ['Shift Drag', 'Select several'],
  [`${MOD} Scroll`, 'Zoom'],
  ['1', 'Fit the canvas'],
] as const;

const WRITING = [
  ['from sales', 'A node, by its name'],
  ['$region', 'An input’s value, in SQL'],
  ['{{ region }}', 'An input’s value, in a text'],
  ['{{ t.sum | USD }}', 'A column’s first value, with a format'],
] as const;

export function HelpDialog({ onClose }: { onClose(): void }): ReactNode {
  return (
    <Dialog title="Help" className="help" onClose={onClose}>
      <section>
        <h3>Keys</h3>
        <dl>
          {SHORTCUTS.map(([keys, effect]) => (
            <Fragment key={keys}>
              <dt>
                {keys.split(' ').map((key) => (
                  <kbd key={key}>{key}</kbd>
                ))}
              </dt>
              <dd>{effect}</dd>
            </Fragment>
          ))}
        </dl>
        <h3>Reading other nodes</h3>
        <dl>
          {WRITING.map(([code, meaning]) => (
            <Fragment key={code}>
              <dt>
                <code>{code}</code>
              </dt>
              <dd>{meaning}</dd>
            </Fragment>
          ))}
        </dl>
      </section>
      <section>
        <h3>What a node’s status means</h3>
        <dl>
          {Object.entries(STATUSES).map(([status, [, , meaning]]) => (
            <Fragment key={status}>
              <dt>
                <StatusChip status={status as Status} />
              </dt>
              <dd>{meaning}</dd>
            </Fragment>
          ))}
        </dl>
        <a href="/manual/guides/canvas.html" target="_blank" rel="noopener">
          The manual
        </a>
        <a href="/licenses.txt">Licences of the libraries and fonts in this page</a>
      </section>
    </Dialog>
  );
}
