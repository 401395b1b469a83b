import type { ReactNode } from 'react';
import type { NodeDocument } from '../../client/index.js';
import { useStage } from '../canvas/stage.js';
import { showsOnDashboard } from '../dashboard/shown.js';
import { count } from '../results/format.js';
import { TypeIcon } from '../results/table/TypeIcon.js';
import { Field, TextInput } from '../ui/Field.js';
import { KindIcon } from '../workspace/kinds.js';
import { Reason, StatusChip, statusOf } from '../workspace/status.js';
import { useCanEdit, useCanvas, useWorkspace } from '../workspace/workspace.js';
import { ColumnTypeChoice, FileSettings } from './FileSettings.js';
import { InputSettings } from './InputSettings.js';
import { NodePicker } from './NodePicker.js';
import { NumberSettings } from './NumberSettings.js';
import { withOption } from './options.js';
import { SourceSettings } from './SourceSettings.js';
import { TableSettings } from './TableSettings.js';

function Relatives({ title, ids }: { title: string; ids: readonly string[] }) {
  const stage = useStage();
  const nodes = useCanvas((state) => state.nodes);
  if (ids.length === 0) return null;
  return (
    <>
      <h3>{title}</h3>
      <div className="chips">
        {ids
          .flatMap((id) => nodes.get(id) ?? [])
          .map(({ id, kind, name }) => (
            <button key={id} type="button" onClick={() => stage.reveal(id)}>
              <KindIcon kind={kind} />
              {name}
            </button>
          ))}
      </div>
    </>
  );
}

export function Details({ node }: { node: NodeDocument }): ReactNode {
  const { edits, frame } = useWorkspace();
  const canEdit = useCanEdit();
  const results = useCanvas((state) => state.results);
  const { id, kind } = node;
  const result = results.get(id);
  const children = [...results].filter(([, { parents }]) => parents.includes(id)).map(([child]) => child);

  return (
    <>
      <fieldset className="section" disabled={!canEdit}>
        <Field label="Name" hint="Code that reads this node follows a new name.">
          <TextInput value={node.name} onCommit={(name) => edits.update(id, { name: name.trim() })} />
        </Field>
        <Field label="Description">
          <TextInput
            value={node.description ?? ''}
            onCommit={(text) => edits.update(id, { description: text || null })}
          />
        </Field>
        {kind === 'INPUT' && <InputSettings node={node} />}
        {kind === 'DATA' && <SourceSettings node={node} />}
        {kind === 'TABLE' && canEdit && <TableSettings node={node} />}
        {kind !== 'FILE' && result?.dataframe && <NumberSettings node={node} columns={result.dataframe.columns} />}
        {kind === 'FILE' ? (
          <FileSettings node={node} />
        ) : (
          <label className="check">
            <input
              type="checkbox"
              checked={showsOnDashboard(frame.get())(node)}
              onChange={(event) =>
                edits.update(id, { options: withOption(node.options, 'dashboard', event.target.checked) })
              }
            />
            Show on the dashboard
          </label>
        )}
      </fieldset>
      {result && kind !== 'INPUT' && (
        <section className="section">
          <div className="row">
            <StatusChip status={statusOf(result)} />
            <span className="muted">{count(result.runCount, 'run')} so far</span>
          </div>
          <Reason result={result} />
        </section>
      )}
      <section className="section">
        <Relatives title="Reads" ids={result?.parents ?? []} />
        <Relatives title="Read by" ids={children} />
        {canEdit && kind !== 'INPUT' && (
          <NodePicker
            label="Also run after"
            hint="For nodes that its code does not name."
            exceptId={id}
            ids={node.dependsOn}
            onChange={(dependsOn) => edits.update(id, { dependsOn })}
          />
        )}
      </section>
      {result?.dataframe && (
        <section className="section">
          <h3>
            {count(result.dataframe.columns.length, 'column')}, {count(result.dataframe.rowCount, 'row')}
          </h3>
          <ul className="columns">
            {result.dataframe.columns.map(({ name, type }) => (
              <li key={name}>
                <TypeIcon type={type} />
                <span className="grow clip">{name}</span>
                <code className="muted clip" title={type}>
                  {type.toLowerCase()}
                </code>
                {kind === 'FILE' && canEdit && <ColumnTypeChoice node={node} column={name} />}
              </li>
            ))}
          </ul>
        </section>
      )}
    </>
  );
}
