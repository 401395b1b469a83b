import { Check } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useEffect, useId, useRef, useState } from 'react';
import { type Api, type InputValue, operations, type ResultsRequest } from '../../client/index.js';
import { Unfetched } from '../ui/Notice.js';
import { useLoaded } from '../ui/use-loaded.js';
import { isScalar, type Scalar, type WidgetProps } from './control.js';
import { usePaused } from './use-paused.js';

const GAP = 6;
const LIST_HEIGHT = 320;

/** Where an input's choices are asked for. `inputs` are the reader's private values. */
export interface ChoiceSource {
  readonly api: Api;
  readonly canvasId: string;
  readonly inputs?: ResultsRequest['inputs'];
}

type Props = WidgetProps & { source: ChoiceSource };

const listOf = (value: InputValue): readonly Scalar[] =>
  Array.isArray(value) ? value : value === null ? [] : [value as Scalar];
const labelOf = (choice: Scalar): string => (choice === null ? 'All' : choice === '' ? '(empty)' : String(choice));

function Choices({ node, control, value, source, onChange, onDone }: Props & { onDone(): void }) {
  const id = useId();
  const field = useRef<HTMLInputElement>(null);
  const [typed, setTyped] = useState('');
  const [active, setActive] = useState(0);
  const search = usePaused(typed);
  const isMultiple = control.type === 'multiselect';
  const all = isMultiple ? [] : null;
  const chosen = listOf(value);
  // With its own value left in, an input that filters its source would offer nothing but that.
  const inputs = { ...source.inputs, [node.name]: all };
  const variables = { canvasId: source.canvasId, nodeId: node.id, inputs, search };
  const { data, error, loading } = useLoaded(JSON.stringify(variables), (signal) =>
    source.api.request(operations.InputChoices, variables, { signal }),
  );
  const isBehind = loading || search !== typed;
  const found = data?.inputChoices.values.filter(isScalar) ?? [];
  // What is chosen stays on offer, so that it can be turned off.
  const choices = search ? found : [...new Set([null, ...chosen.filter((each) => !found.includes(each)), ...found])];
  useEffect(() => field.current?.focus(), []);
  useEffect(() => {
    document.getElementById(`${id}-${active}`)?.scrollIntoView({ block: 'nearest' });
  }, [id, active]);

  function pick(choice: Scalar) {
    if (choice === null || !isMultiple) {
      onChange(choice ?? all);
      onDone();
    } else onChange(chosen.includes(choice) ? chosen.filter((each) => each !== choice) : [...chosen, choice]);
  }

  function onKeyDown(event: KeyboardEvent) {
    event.stopPropagation();
    const choice = choices[active];
    if (event.key === 'ArrowDown') setActive(Math.max(0, Math.min(active + 1, choices.length - 1)));
    else if (event.key === 'ArrowUp') setActive(Math.max(active - 1, 0));
    else if (event.key === 'Escape' || event.key === 'Tab') onDone();
    else if (event.key !== 'Enter') return;
    else if (choice !== undefined && !isBehind) pick(choice);
    event.preventDefault();
  }

  return (
    <>
      <input
        ref={field}
        role="combobox"
        aria-label="Search the choices"
        aria-expanded
        aria-controls={id}
        aria-activedescendant={`${id}-${active}`}
        placeholder="Search"
        value={typed}
        onChange={(event) => {
          setTyped(event.target.value);
          setActive(0);
        }}
        onKeyDown={onKeyDown}
      />
      <div id={id} role="listbox" aria-label="Choices" aria-multiselectable={isMultiple} aria-busy={isBehind}>
        {choices.map((choice, at) => {
          const isChosen = choice === null ? chosen.length === 0 : chosen.includes(choice);
          return (
            <button
              key={JSON.stringify(choice)}
              id={`${id}-${at}`}
              type="button"
              role="option"
              tabIndex={-1}
              className="menu-item"
              aria-selected={isChosen}
              data-active={at === active}
              onMouseDown={(event) => event.preventDefault()}
              onClick={() => pick(choice)}
            >
              <span className="grow clip">{labelOf(choice)}</span>
              {isChosen && <Check aria-hidden />}
            </button>
          );
        })}
      </div>
      {error != null && <Unfetched error={error} />}
      {data && choices.length === 0 && <p className="menu-heading">Nothing matches</p>}
      {data?.inputChoices.more && <p className="menu-heading">There are more. Type to find them.</p>}
    </>
  );
}

/** Chooses among a column's values, which the server searches. "All" is null, or an empty list. */
export function ChoicePicker(props: Props): ReactNode {
  const { id, value, disabled } = props;
  const trigger = useRef<HTMLButtonElement>(null);
  const popover = useRef<HTMLDivElement>(null);
  const [isOpen, setOpen] = useState(false);

  function place() {
    if (!trigger.current || !popover.current) return;
    const { left, bottom } = trigger.current.getBoundingClientRect();
    popover.current.style.left = `min(${Math.max(GAP, left)}px, 100vw - var(--width) - ${GAP}px)`;
    popover.current.style.top = `${Math.max(GAP, Math.min(bottom + GAP, innerHeight - LIST_HEIGHT))}px`;
  }

  function close() {
    popover.current?.hidePopover();
    trigger.current?.focus();
  }

  return (
    <>
      <button
        ref={trigger}
        id={id}
        type="button"
        className="picker clip"
        aria-haspopup="listbox"
        aria-describedby={`${id}-value`}
        disabled={disabled}
        popoverTarget={`${id}-list`}
        onClick={place}
      >
        <span id={`${id}-value`}>
          {listOf(value)
            .map((each) => labelOf(each ?? 'NULL'))
            .join(', ') || 'All'}
        </span>
      </button>
      <div
        ref={popover}
        id={`${id}-list`}
        popover="auto"
        className="menu choices nodrag nopan nowheel"
        onToggle={(event) => setOpen(event.newState === 'open')}
      >
        {isOpen && <Choices {...props} onDone={close} />}
      </div>
    </>
  );
}
