import type { ReactNode } from 'react';
import type { JsonObject, NodeDocument } from '../../client/index.js';
import { withOption } from '../inspector/options.js';
import { Field, TextInput } from '../ui/Field.js';
import { useCanvas, useWorkspace } from '../workspace/workspace.js';

const WAYS = {
  off: ['Only when refreshed', 'It runs when it is edited, and when a refresh asks.'],
  poll: ['Poll', 'The query runs again and again.'],
  cursor: ['Poll by cursor', 'Only new and changed rows are fetched. A deleted row stays until a refresh.'],
  follow: [
    'Follow the table',
    'Each change arrives as it is committed. The query lists columns of one table, perhaps with a filter.',
  ],
} as const;
type Way = keyof typeof WAYS;

type Live = { every?: number; cursor?: string; key?: string[]; follow?: boolean };

const wayOf = (live: Live | undefined): Way =>
  !live ? 'off' : live.follow ? 'follow' : live.cursor ? 'cursor' : 'poll';

export function LiveSettings({ node, canFollow }: { node: NodeDocument; canFollow: boolean }): ReactNode {
  const { edits } = useWorkspace();
  const columns = useCanvas((state) => state.results.get(node.id)?.dataframe?.columns) ?? [];
  const live = (node.options?.live || undefined) as Live | undefined;
  const way = wayOf(live);
  const set = (next: JsonObject | undefined) =>
    edits.update(node.id, { options: withOption(node.options, 'live', next) });

  function choose(next: Way) {
    const every = live?.every ?? 10;
    const key = columns[0]?.name ?? 'id';
    const cursor = columns.findLast(({ type }) => type.startsWith('TIMESTAMP'))?.name ?? key;
    set({ off: undefined, poll: { every }, cursor: { every, cursor, key: [key] }, follow: { follow: true } }[next]);
  }

  return (
    <>
      <Field label="Stay current" hint={WAYS[way][1]}>
        <select value={way} onChange={({ target }) => choose(target.value as Way)}>
          {Object.entries(WAYS).map(([value, [label]]) => (
            <option key={value} value={value} disabled={value === 'follow' && !canFollow}>
              {value === 'follow' && !canFollow ? `${label} (the source does not allow it)` : label}
            </option>
          ))}
        </select>
      </Field>
      {(way === 'poll' || way === 'cursor') && (
        <Field label="Seconds between polls">
          <TextInput
            type="number"
            min={1}
            step="any"
            value={String(live?.every ?? '')}
            onCommit={(text) => text && set({ ...live, every: Number(text) })}
          />
        </Field>
      )}
      {way === 'cursor' && (
        <>
          <Field label="Cursor" hint="A column that rises whenever a row is added or changed.">
            <TextInput
              value={String(live?.cursor)}
              onCommit={(text) => text.trim() && set({ ...live, cursor: text.trim() })}
            />
          </Field>
          <Field label="Key" hint="The columns that tell rows apart, with commas between them.">
            <TextInput
              value={[live?.key].flat().join(', ')}
              onCommit={(text) => set({ ...live, key: text.split(',').map((name) => name.trim()) })}
            />
          </Field>
        </>
      )}
    </>
  );
}
