import { type KeyboardEvent, type ReactNode, useLayoutEffect, useRef, useState } from 'react';
import type { Column } from '../../../client/index.js';
import { Button } from '../../ui/Button.js';
import { Form } from '../../ui/Form.js';
import { showBeside } from '../../ui/Menu.js';
import { Unfetched } from '../../ui/Notice.js';
import { useLoaded } from '../../ui/use-loaded.js';
import { exactText } from '../format.js';
import { usePaused } from '../use-paused.js';
import { type ColumnFilter, conditionsOf, isText, queryOf, TESTS, type Test, testsFor } from './filters.js';
import type { RowSource } from './source.js';

const MOST_VALUES = 50;

interface Props {
  source: RowSource;
  column: Column;
  filters: readonly ColumnFilter[];
  anchor: HTMLElement;
  onChange(filters: readonly ColumnFilter[]): void;
  onClose(): void;
}

interface ValuesProps extends Pick<Props, 'source' | 'column'> {
  others: readonly ColumnFilter[];
  chosen: readonly string[];
  onChoose(values: string[]): void;
}

/** The commonest values among the rows that the other filters keep. */
function Values({ source, column: { name }, others, chosen, onChoose }: ValuesProps) {
  const [typed, setTyped] = useState('');
  const search = usePaused(typed);
  const { data, error } = useLoaded(search, async (signal) => {
    const where = queryOf({ order: [], filters: others, search: '' })?.where ?? [];
    return (
      (await source.values(
        { column: name, rows: { where, columns: [name] }, search, limit: MOST_VALUES + 1 },
        signal,
      )) ?? []
    );
  });
  const counts = new Map(data?.slice(0, MOST_VALUES).map(({ value, count }) => [String(value), count]));
  const [atFirst] = useState(chosen);
  return (
    <>
      <input
        type="search"
        aria-label="Find a value"
        placeholder="Find a value"
        value={typed}
        onChange={(event) => setTyped(event.target.value)}
      />
      <div className="values">
        {[...new Set([...counts.keys(), ...atFirst, ...chosen])].map((value) => (
          <label key={value} className="check">
            <input
              type="checkbox"
              checked={chosen.includes(value)}
              onChange={({ target }) =>
                onChoose(target.checked ? [...chosen, value] : chosen.filter((v) => v !== value))
              }
            />
            <span className="grow clip">{value === '' ? <i>empty text</i> : exactText(value)}</span>
            <span className="muted">{counts.get(value)?.toLocaleString('en')}</span>
          </label>
        ))}
        {error != null && <Unfetched error={error} />}
        {data?.length === 0 && <small>No values</small>}
        {data && data.length > MOST_VALUES && <small>There are more. Type to find them.</small>}
      </div>
    </>
  );
}

function hintFor(test: Test, type: string): string | null {
  if (test === 'not') return 'Rows where it is null are left out too.';
  if (test === 'contains' || test === 'starts') return 'Capitals count.';
  if (test !== 'between') return null;
  return `Both ends count, and either may be empty.${type.endsWith('TIME ZONE') ? ' Times are in UTC.' : ''}`;
}

/** Sets one column's filter. The server is asked first, so a value that the type cannot hold is refused here. */
export function FilterPanel({ source, column, filters, anchor, onChange, onClose }: Props): ReactNode {
  const panel = useRef<HTMLDivElement>(null);
  const { name, type } = column;
  const current = filters.find((filter) => filter.column.name === name);
  const others = filters.filter((filter) => filter !== current);
  const [{ test, values }, setDraft] = useState<Omit<ColumnFilter, 'column'>>(
    current ?? { test: testsFor(type)[0], values: [] },
  );
  const labels = test === 'between' ? ['From', 'To'] : ['among', 'null', 'filled'].includes(test) ? [] : ['Value'];

  useLayoutEffect(() => {
    if (!panel.current) return;
    showBeside(panel.current, anchor);
    (panel.current.querySelector('input') ?? panel.current.querySelector('select'))?.focus();
  }, [anchor]);

  function close() {
    // By the time that the server has answered, another column's panel may have taken this one's place.
    if (!panel.current) return;
    anchor.focus();
    onClose();
  }

  function finish(next: readonly ColumnFilter[]) {
    onChange(next);
    close();
  }

  async function apply() {
    const typed = labels.map((_, at) => (isText(type) ? values[at] : values[at]?.trim()) ?? '');
    const filter = { column, test, values: test === 'among' ? values : typed };
    if (conditionsOf(filter).length === 0) return finish(others);
    const next = [...others, filter];
    await source.load(0, 0, undefined, queryOf({ order: [], filters: next, search: '' }));
    finish(next);
  }

  function onKeyDown(event: KeyboardEvent) {
    event.stopPropagation();
    if (event.key !== 'Escape') return;
    event.preventDefault();
    close();
  }

  return (
    <div
      ref={panel}
      role="dialog"
      aria-label={`Filter of ${name}`}
      popover="auto"
      className="menu column-filter nodrag nopan nowheel"
      onToggle={(event) => event.newState === 'closed' && onClose()}
      onKeyDown={onKeyDown}
    >
      <Form onSubmit={apply}>
        <div className="row">
          <strong className="clip">{name}</strong>
          <select
            aria-label="Condition"
            value={test}
            onChange={(event) => setDraft({ test: event.target.value as Test, values: [] })}
          >
            {testsFor(type).map((each) => (
              <option key={each} value={each}>
                {TESTS[each]}
              </option>
            ))}
          </select>
        </div>
        {test === 'among' && (
          <Values
            source={source}
            column={column}
            others={others}
            chosen={values}
            onChoose={(chosen) => setDraft({ test, values: chosen })}
          />
        )}
        {labels.map((label, at) => (
          <input
            key={label}
            type={type === 'DATE' ? 'date' : 'text'}
            aria-label={label}
            placeholder={type.startsWith('TIMESTAMP') ? `${label}, as 2024-03-01 14:30` : label}
            value={values[at] ?? ''}
            onChange={({ target }) =>
              setDraft({ test, values: labels.map((_, i) => (i === at ? target.value : (values[i] ?? ''))) })
            }
          />
        ))}
        {hintFor(test, type) && <small>{hintFor(test, type)}</small>}
        <div className="row even">
          {current && <Button onClick={() => finish(others)}>Remove</Button>}
          <Button type="submit" tone="primary">
            Apply
          </Button>
        </div>
      </Form>
    </div>
  );
}
