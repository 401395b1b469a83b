import type { ReactNode } from 'react';
import { type Column, type NodeDocument, parseFormat } from '../../client/index.js';
import { type BigNumberSettings, bigNumberOf, formatNameOf } from '../results/display.js';
import { isNumeric } from '../results/format.js';
import { Field, TextInput } from '../ui/Field.js';
import { showToast } from '../ui/Toasts.js';
import { useWorkspace } from '../workspace/workspace.js';
import { ColumnChoice } from './ColumnChoice.js';
import { withDisplay, withFormat } from './options.js';

const FORMAT_HINT = 'Such as number, percent, compact, USD, or EUR 0 for no decimals.';

export function NumberSettings({ node, columns }: { node: NodeDocument; columns: readonly Column[] }): ReactNode {
  const { edits } = useWorkspace();
  const settings = bigNumberOf(node);
  const numbers = columns.filter(({ type }) => isNumeric(type));
  const set = (next: BigNumberSettings | null) =>
    edits.update(node.id, { options: withDisplay(node, 'number', next ? { ...next } : undefined) });
  if (!settings && numbers.length === 0) return null;

  function setFormat(column: string, text: string) {
    if (text && !parseFormat(text)) showToast({ message: `“${text}” is not a format. ${FORMAT_HINT}`, error: true });
    else void edits.update(node.id, { options: withFormat(node, column, text || null) });
  }

  return (
    <>
      <ColumnChoice
        label="Big number"
        none="None: show the table"
        columns={numbers}
        value={settings?.column ?? null}
        onChange={(column) => set(column === null ? null : { over: null, compare: null, ...settings, column })}
      />
      {settings && (
        <>
          <ColumnChoice
            label="Over"
            hint="Shows the last row by this column, with a sparkline."
            none="Nothing: the first row"
            columns={columns}
            value={settings.over}
            onChange={(over) => set({ ...settings, over })}
          />
          <ColumnChoice
            label="Compare with"
            none={settings.over === null ? 'Nothing' : 'The row before'}
            columns={numbers}
            value={settings.compare}
            onChange={(compare) => set({ ...settings, compare })}
          />
          <Field label="Format" hint={FORMAT_HINT}>
            <TextInput
              value={formatNameOf(node, settings.column) ?? ''}
              onCommit={(text) => setFormat(settings.column, text.trim())}
            />
          </Field>
        </>
      )}
    </>
  );
}
