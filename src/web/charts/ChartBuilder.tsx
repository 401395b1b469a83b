import {
  ArrowLeftRight,
  ChartArea,
  ChartColumn,
  ChartLine,
  ChartNoAxesColumn,
  ChartPie,
  ChartScatter,
  Grid3x3,
  type LucideIcon,
} from 'lucide-react';
import type { ReactNode } from 'react';
import type { JsonObject, NodeDocument } from '../../client/index.js';
import { count } from '../results/format.js';
import { Button } from '../ui/Button.js';
import { useCanEdit, useCanvas, useWorkspace } from '../workspace/workspace.js';
import { ChannelControls, type Editing, TitleField } from './ChannelControls.js';
import { Choice } from './Choice.js';
import { guessChart } from './guess.js';
import {
  CHANNELS,
  type Channel,
  type ChartType,
  definitionOf,
  getIn,
  hasSortedSlices,
  MOST_MARKS,
  readSpec,
  type Stacking,
  setIn,
  stackingOf,
  stackingsFor,
  typeOf,
} from './read.js';
import { rewriteJson } from './rewrite-json.js';
import { setType } from './set-type.js';
import { setMark, setStacking, sortSlices, swapAxes } from './write.js';

const AXES = { x: 'X axis', y: 'Y axis', color: 'Series' };

const TYPES: Record<ChartType, { label: string; icon: LucideIcon; channels: Partial<Record<Channel, string>> }> = {
  bar: { label: 'Bar', icon: ChartColumn, channels: AXES },
  line: { label: 'Line', icon: ChartLine, channels: AXES },
  area: { label: 'Area', icon: ChartArea, channels: AXES },
  scatter: { label: 'Scatter', icon: ChartScatter, channels: { ...AXES, size: 'Size' } },
  histogram: { label: 'Histogram', icon: ChartNoAxesColumn, channels: AXES },
  heatmap: { label: 'Heat map', icon: Grid3x3, channels: { ...AXES, color: 'Colour' } },
  pie: { label: 'Pie', icon: ChartPie, channels: { color: 'Slices', theta: 'Size' } },
};

const STACKINGS: Record<Stacking, string> = {
  stacked: 'Stacked',
  percent: 'Stacked to 100%',
  grouped: 'Side by side',
  overlaid: 'Overlaid',
};

const DONUT_HOLE = { expr: 'min(width, height) / 4' };

function Check({ label, checked, onChange }: { label: string; checked: boolean; onChange(on: boolean): void }) {
  return (
    <label className="check">
      <input type="checkbox" checked={checked} onChange={({ target }) => onChange(target.checked)} />
      {label}
    </label>
  );
}

function Controls(editing: Editing) {
  const { spec, source, onChange } = editing;
  const type = typeOf(spec);
  const stacking = stackingOf(spec);
  const isRaw = CHANNELS.every((channel) => !definitionOf(spec, channel).aggregate);
  const flag = (label: string, key: string, value: JsonObject | true) => (
    <Check
      label={label}
      checked={Boolean(getIn(spec, ['mark', key]))}
      onChange={(on) => onChange(setMark(spec, key, on ? value : undefined))}
    />
  );

  return (
    <>
      <fieldset className="chart-types" aria-label="Chart type">
        {Object.entries(TYPES).map(([each, { label, icon: Icon }]) => (
          <button
            key={each}
            type="button"
            aria-pressed={each === type}
            onClick={() => onChange(setType(spec, each as ChartType, source))}
          >
            <Icon aria-hidden />
            {label}
          </button>
        ))}
      </fieldset>
      {type === 'scatter' && isRaw && source.rowCount > MOST_MARKS && (
        <div className="stack">
          <p className="caution">
            {count(source.rowCount, 'row')} are too many to draw a point for each. A heat map counts them all.
          </p>
          <Button onClick={() => onChange(setType(spec, 'heatmap', source))}>Show as a heat map</Button>
        </div>
      )}
      {Object.entries(type ? TYPES[type].channels : AXES).map(([channel, label]) => (
        <ChannelControls key={channel} {...editing} channel={channel as Channel} label={label} />
      ))}
      {stacking && (
        <Choice
          label="Stacking"
          options={stackingsFor(spec).map((each) => [each, STACKINGS[each]])}
          value={stacking}
          onChange={(each) => onChange(setStacking(spec, each as Stacking))}
        />
      )}
      {type === 'line' && flag('Show points', 'point', true)}
      {type === 'pie' && flag('Donut', 'innerRadius', DONUT_HOLE)}
      {type === 'pie' && (hasSortedSlices(spec) || getIn(spec, ['encoding', 'order']) === undefined) && (
        <Check
          label="Largest first"
          checked={hasSortedSlices(spec)}
          onChange={(on) => onChange(sortSlices(spec, on))}
        />
      )}
      {type !== 'pie' && (
        <Button icon={ArrowLeftRight} onClick={() => onChange(swapAxes(spec))}>
          Swap the axes
        </Button>
      )}
      <TitleField {...editing} />
    </>
  );
}

/** Controls for a chart node, which read its code and write it. */
export function ChartBuilder({ node }: { node: NodeDocument }): ReactNode {
  const { edits } = useWorkspace();
  const canEdit = useCanEdit();
  const nodes = useCanvas((state) => state.nodes);
  const results = useCanvas((state) => state.results);
  const code = node.code ?? '';
  const spec = readSpec(code);
  if (typeof spec === 'string') return <p className="section muted">{spec}</p>;

  const tables = [...nodes.values()]
    .flatMap(({ id, name }) => {
      const source = results.get(id)?.dataframe;
      return source ? [{ name, source }] : [];
    })
    .sort((a, b) => a.name.localeCompare(b.name));
  const name = getIn(spec, ['data', 'name']);
  const table = tables.find((each) => each.name.toLowerCase() === String(name ?? '').toLowerCase());
  const write = (next: JsonObject) => void edits.editCode(node.id, code, rewriteJson(code, next));

  function read(chosen: string) {
    const next = tables.find((each) => each.name === chosen);
    if (!next || typeof spec === 'string') return;
    const isUntouched = Object.keys(spec).length === 0 || (table && code === guessChart(table.name, table.source));
    if (isUntouched) void edits.editCode(node.id, code, guessChart(next.name, next.source));
    else write(setIn(spec, ['data', 'name'], next.name));
  }

  return (
    <fieldset className="section chart-builder" aria-label="Chart builder" disabled={!canEdit}>
      {name === undefined && spec.data ? (
        <p className="muted">This chart holds its own data, so it is changed in its code.</p>
      ) : (
        <Choice
          label="Data"
          hint={tables.length === 0 ? 'Add a file or a query first.' : undefined}
          options={tables.map((each) => [each.name, each.name])}
          value={table?.name ?? name ?? 'Choose a table'}
          onChange={read}
        />
      )}
      {table && <Controls spec={spec} source={table.source} onChange={write} />}
    </fieldset>
  );
}
