import { FileUp } from 'lucide-react';
import { type ReactNode, useRef } from 'react';
import { type Json, type JsonObject, type NodeDocument, operations } from '../../client/index.js';
import { useStage } from '../canvas/stage.js';
import { Button } from '../ui/Button.js';
import { Field, TextInput } from '../ui/Field.js';
import { useLoaded } from '../ui/use-loaded.js';
import { useWorkspace } from '../workspace/workspace.js';
import { withOption } from './options.js';

const SETTINGS: readonly [name: string, label: string, values: 'text' | 'number' | Record<string, string>][] = [
  ['format', 'Format', { csv: 'CSV', json: 'JSON', parquet: 'Parquet', xlsx: 'Workbook (xlsx, xls, ods)' }],
  ['encoding', 'Encoding', 'text'],
  ['separator', 'Separator', { ',': 'Comma', ';': 'Semicolon', '\t': 'Tab', '|': 'Bar' }],
  ['decimal', 'Decimal mark', { '.': 'Point', ',': 'Comma' }],
  ['dateOrder', 'Date order', { dmy: 'Day first', mdy: 'Month first' }],
  ['headerRow', 'Header row', 'number'],
  ['firstRow', 'First data row', 'number'],
  ['footerRows', 'Footer rows', 'number'],
  ['sheet', 'Sheet', 'text'],
  ['path', 'JSON path', 'text'],
];

interface ChoiceProps {
  label?: string;
  value: Json | undefined;
  choices: Record<string, string>;
  onChange(value: string | undefined): void;
}

function Choice({ label, value = '', choices, onChange }: ChoiceProps) {
  const all = { '': 'Detect', ...(value ? { [String(value)]: String(value) } : {}), ...choices };
  return (
    <select aria-label={label} value={String(value)} onChange={(event) => onChange(event.target.value || undefined)}>
      {Object.entries(all).map(([choice, text]) => (
        <option key={choice} value={choice}>
          {text}
        </option>
      ))}
    </select>
  );
}

/** Overrides the type that was detected for one column of a file. */
export function ColumnTypeChoice({ node, column }: { node: NodeDocument; column: string }): ReactNode {
  const { edits } = useWorkspace();
  const types = (node.options?.types ?? {}) as JsonObject;
  return (
    <Choice
      label={`Read ${column} as`}
      value={Object.hasOwn(types, column) ? types[column] : ''}
      choices={{ text: 'Text', number: 'Number', date: 'Date' }}
      onChange={(type) =>
        edits.update(node.id, {
          options: withOption(node.options, 'types', withOption(types, column, type) ?? undefined),
        })
      }
    />
  );
}

export function FileSettings({ node }: { node: NodeDocument }): ReactNode {
  const { live, edits } = useWorkspace();
  const stage = useStage();
  const picker = useRef<HTMLInputElement>(null);
  const { data } = useLoaded(node.fileId, async () => {
    await live.synced();
    return (await live.api.request(operations.FileName, { canvasId: live.id, nodeId: node.id })).canvas?.node?.fileName;
  });
  const set = (name: string, value: Json | undefined) =>
    edits.update(node.id, { options: withOption(node.options, name, value) });

  async function replace(input: HTMLInputElement) {
    const file = input.files?.[0];
    const fileId = file && (await stage.upload(file));
    input.value = '';
    if (fileId) await edits.update(node.id, { fileId });
  }

  return (
    <>
      <div className="row">
        <span className="grow clip">{data}</span>
        <input ref={picker} type="file" hidden onChange={(event) => replace(event.target)} />
        <Button icon={FileUp} onClick={() => picker.current?.click()}>
          Replace
        </Button>
      </div>
      <div className="pairs">
        {SETTINGS.map(([name, label, values]) => (
          <Field key={name} label={label}>
            {typeof values === 'object' ? (
              <Choice value={node.options?.[name]} choices={values} onChange={(value) => set(name, value)} />
            ) : (
              <TextInput
                type={values}
                placeholder="Detect"
                value={String(node.options?.[name] ?? '')}
                onCommit={(text) => set(name, text === '' ? undefined : values === 'number' ? Number(text) : text)}
              />
            )}
          </Field>
        ))}
      </div>
      <label className="check">
        <input
          type="checkbox"
          checked={node.options?.verbatim === true}
          onChange={(event) => set('verbatim', event.target.checked || undefined)}
        />
        Keep spaces around text
      </label>
    </>
  );
}
