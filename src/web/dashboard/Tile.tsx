import { Download } from 'lucide-react';
import { type CSSProperties, type ReactNode, useState } from 'react';
import type { DownloadFormat, JsonObject, ResultsRequest, WatchedResult } from '../../client/index.js';
import { useApi } from '../../react/index.js';
import { type Filter, FilteringChart } from '../cross-filter/FilteringChart.js';
import { BigNumber } from '../results/BigNumber.js';
import type { ShownNode } from '../results/control.js';
import { bigNumberOf } from '../results/display.js';
import { DOWNLOADS, download } from '../results/download.js';
import { NodeProblem, Output } from '../results/Output.js';
import { heightOfRows, Table } from '../results/Table.js';
import { evaluatedRows } from '../results/table/source.js';
import { Boundary } from '../ui/Boundary.js';
import { IconButton } from '../ui/Button.js';
import { Menu, MenuItem } from '../ui/Menu.js';
import { showError } from '../ui/Toasts.js';
import { makesTable } from '../workspace/kinds.js';
import { isCurrent, type Status, StatusChip } from '../workspace/status.js';

const MOST_ROWS = 10;
/** A tile's header, footer and borders. */
const TILE_FRAME = 80;

type Inputs = ResultsRequest['inputs'];

interface TileProps {
  canvasId: string;
  node: ShownNode;
  result: WatchedResult | undefined;
  /** Whether `result` is what the node's code and inputs give now. */
  status: Status;
  inputs: Inputs;
  filter?: Filter;
}

function Downloads({ canvasId, node, inputs }: Pick<TileProps, 'canvasId' | 'node' | 'inputs'>) {
  const api = useApi();
  return (
    <Menu trigger={(props) => <IconButton icon={Download} label={`Download ${node.name}`} {...props} />}>
      {Object.entries(DOWNLOADS).map(([format, label]) => (
        <MenuItem
          key={format}
          onSelect={() => download(api, canvasId, node, format as DownloadFormat, { inputs }).catch(showError)}
        >
          {label}
        </MenuItem>
      ))}
    </Menu>
  );
}

export function Tile({ canvasId, node, result, inputs, filter, ...props }: TileProps): ReactNode {
  const api = useApi();
  const error = result?.error;
  const status = error && isCurrent(props.status) ? 'failed' : props.status;
  const rows = result?.dataframe && evaluatedRows(api, canvasId, node.id, result.dataframe, inputs);
  const number = makesTable(node.kind) && !result?.output && bigNumberOf(node);
  // A tile grows and does not shrink, so that rows which come and go move nothing below it.
  const [mostRows, setMostRows] = useState(0);
  const rowsToFit = Math.min(rows?.rowCount ?? 0, MOST_ROWS);
  if (rowsToFit > mostRows) setMostRows(rowsToFit);

  return (
    <section
      className="tile"
      aria-label={node.name}
      data-kind={number ? 'NUMBER' : node.kind === 'PYTHON' && result?.output ? 'CHART' : node.kind}
      data-current={isCurrent(status)}
      style={
        (rows || mostRows > 0) && !number
          ? ({ '--rows-height': `${TILE_FRAME + heightOfRows(mostRows)}px` } as CSSProperties)
          : undefined
      }
    >
      <header>
        {node.kind !== 'TEXT' && <h2 className="clip">{node.description || node.name}</h2>}
        {!isCurrent(status) && <StatusChip status={status} />}
        {rows && <Downloads canvasId={canvasId} node={node} inputs={inputs} />}
      </header>
      {error && <NodeProblem error={error} />}
      <Boundary>
        {rows &&
          (number ? <BigNumber node={node} settings={number} source={rows} /> : <Table node={node} source={rows} />)}
        {result?.output != null &&
          (filter ? (
            <FilteringChart {...filter} name={node.name} output={result.output as JsonObject} />
          ) : (
            <Output kind={node.kind} name={node.name} output={result.output} />
          ))}
      </Boundary>
    </section>
  );
}
