import { Info } from 'lucide-react';
import type { ReactNode } from 'react';
import type { NodeDocument } from '../../client/index.js';
import { CodeEditor } from '../editor/CodeEditor.js';
import { BigNumber } from '../results/BigNumber.js';
import { bigNumberOf } from '../results/display.js';
import { InputControl } from '../results/InputControl.js';
import { NodeProblem, Output } from '../results/Output.js';
import { sharedRows, useOutput, useWatch } from '../results/shared.js';
import { Table } from '../results/Table.js';
import { isLive, LiveNote } from '../sources/LiveNote.js';
import { makesTable } from '../workspace/kinds.js';
import { isCurrent, Reason, statusOf } from '../workspace/status.js';
import { useCanEdit, useCanvas, useWorkspace } from '../workspace/workspace.js';
import { SharedFilter, useBinding } from './SharedFilter.js';
import { useTableEditing } from './table-editing.js';

interface NodeBodyProps {
  node: NodeDocument;
  showCode: boolean;
  focusCode: boolean;
  onCodeFocused?(): void;
}

function Computed({ node, showCode, focusCode, onCodeFocused }: NodeBodyProps) {
  const workspace = useWorkspace();
  const result = useCanvas((state) => state.results.get(node.id));
  const log = useWatch(node, { withLog: true });
  const output = useOutput(node.id, result?.outputId ?? null);
  const status = statusOf(result);
  const note = <Reason result={result} />;
  const isBlank = node.kind !== 'FILE' && !node.code?.trim();
  const rows = result?.dataframe && makesTable(node.kind) && sharedRows(workspace, node.id, result.dataframe);
  const editing = useTableEditing(node);
  const number = bigNumberOf(node);
  const binding = useBinding(node);
  const hint =
    node.kind === 'CHART' && isBlank ? 'Choose its data in the Chart panel, or write Vega-Lite.' : 'No result yet';

  return (
    <div className="node-body" data-kind={node.kind} data-current={isCurrent(status)}>
      {showCode && <CodeEditor node={node} focused={focusCode} onFocused={onCodeFocused} />}
      <div className="node-result">
        {isLive(node) && <LiveNote node={node} />}
        {result?.error && !isBlank && <NodeProblem error={result.error} />}
        {result?.notices.map((notice) => (
          <p key={notice} className="caution nodrag">
            <Info aria-hidden />
            {notice}
          </p>
        ))}
        {log && (
          <div className="log nodrag" role="log" aria-label={`Log of ${node.name}`}>
            <pre>{log}</pre>
          </div>
        )}
        {rows && !number ? (
          <Table node={node} source={rows} note={note} editing={editing} />
        ) : (
          <>
            {rows && number ? (
              <BigNumber node={node} settings={number} source={rows} />
            ) : binding && output.data && !output.error ? (
              <SharedFilter node={node} binding={binding} output={output.data} />
            ) : result?.outputId ? (
              <Output kind={node.kind} name={node.name} output={output.data} error={output.error} />
            ) : (
              <p className="placeholder">{status === 'running' ? 'Running…' : status === 'failed' ? '' : hint}</p>
            )}
            <footer className="foot">
              <span className="grow clip">{note}</span>
            </footer>
          </>
        )}
      </div>
    </div>
  );
}

function Input({ node }: { node: NodeDocument }) {
  const { live, edits } = useWorkspace();
  return (
    <div className="node-body nodrag nopan" data-kind="INPUT">
      <InputControl
        node={node}
        source={{ api: live.api, canvasId: live.id }}
        value={node.value}
        disabled={!useCanEdit()}
        onChange={(value) => edits.update(node.id, { value })}
      />
    </div>
  );
}

/** All of a node but its header: the code, what went wrong, and the result. */
export function NodeBody(props: NodeBodyProps): ReactNode {
  return props.node.kind === 'INPUT' ? <Input node={props.node} /> : <Computed {...props} />;
}
