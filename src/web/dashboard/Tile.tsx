import { Download } from 'lucide-react';
import type { ReactNode } from 'react';
import { type DownloadFormat, type NodeDocument, type NodeResult, operations } from '../../client/index.js';
import { NodeProblem, Output } from '../results/Output.js';
import { DOWNLOADS, download, sharedRows, useOutput, useWatch } from '../results/shared.js';
import { heightOfRows, ROWS_IN_REQUEST, type RowSource, Table } from '../results/Table.js';
import { Boundary } from '../ui/Boundary.js';
import { IconButton } from '../ui/Button.js';
import { Menu, MenuItem } from '../ui/Menu.js';
import { describeError, showError } from '../ui/Toasts.js';
import { useLoaded } from '../ui/use-loaded.js';
import { makesTable } from '../workspace/kinds.js';
import { isCurrent, StatusChip, statusOf } from '../workspace/status.js';
import { useWorkspace } from '../workspace/workspace.js';
import type { Question } from './private-inputs.js';

const MOST_ROWS = 10;
/** A tile's header, footer and borders. */
const TILE_FRAME = 80;

interface TileProps {
  node: NodeDocument;
  result: NodeResult | undefined;
  question: Question | null;
}

/** The node's private answer. Until the first arrives, the shared result stands in for it. */
function useAnswer(nodeId: string, question: Question | null) {
  const { live } = useWorkspace();
  const answer = useLoaded(question?.key ?? null, async (signal) => {
    const evaluate = async (offset: number, limit: number, signal: AbortSignal) => {
      const variables = { canvasId: live.id, nodeId, inputs: question?.inputs, offset, limit };
      return (await live.api.request(operations.Evaluate, variables, { signal })).evaluate;
    };
    // The question was formed from edits that the server may not have yet.
    if (live.state.connection !== 'offline') await live.synced();
    const { dataframe, output, error } = await evaluate(0, ROWS_IN_REQUEST, signal);
    const rows: RowSource | null = dataframe && {
      key: dataframe.id,
      rowCount: dataframe.rowCount,
      load: async (offset, limit, signal) =>
        offset === 0 && limit === ROWS_IN_REQUEST ? dataframe : (await evaluate(offset, limit, signal)).dataframe,
    };
    return { rows, output, error };
  });
  return question && answer;
}

function Downloads({ node }: { node: NodeDocument }) {
  const workspace = useWorkspace();
  return (
    <Menu trigger={(props) => <IconButton icon={Download} label={`Download ${node.name}`} {...props} />}>
      {Object.entries(DOWNLOADS).map(([format, label]) => (
        <MenuItem key={format} onSelect={() => download(workspace, node, format as DownloadFormat).catch(showError)}>
          {label}
        </MenuItem>
      ))}
    </Menu>
  );
}

export function Tile({ node, result, question }: TileProps): ReactNode {
  const workspace = useWorkspace();
  useWatch(node);
  const answer = useAnswer(node.id, question);
  const shared = useOutput(node.id, result?.outputId ?? null);

  const own = answer?.data;
  const error = answer ? own?.error : result?.status === 'ERROR' && result.error;
  const status = answer ? (answer.loading ? 'running' : answer.error || error ? 'failed' : 'ran') : statusOf(result);
  const rows = own ? own.rows : result?.dataframe && sharedRows(workspace, node.id, result.dataframe);

  return (
    <section
      className="tile"
      aria-label={node.name}
      data-kind={node.kind}
      data-current={isCurrent(status)}
      style={rows && !error ? { minHeight: TILE_FRAME + heightOfRows(Math.min(rows.rowCount, MOST_ROWS)) } : undefined}
    >
      <header>
        {node.kind !== 'TEXT' && <h2 className="clip">{node.description || node.name}</h2>}
        {!isCurrent(status) && <StatusChip status={status} />}
        {/* The download holds the shared rows, which are not the ones shown under private inputs. */}
        {rows && !question && <Downloads node={node} />}
      </header>
      {error && <NodeProblem error={error} />}
      {answer?.error != null && <p className="problem">{describeError(answer.error)}</p>}
      <Boundary>
        {rows && <Table name={node.name} source={rows} />}
        {!makesTable(node.kind) && (
          <Output kind={node.kind} output={own ? own.output : shared.data} error={own ? null : shared.error} />
        )}
      </Boundary>
    </section>
  );
}
