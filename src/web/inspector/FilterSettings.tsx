import type { ReactNode } from 'react';
import type { Column, JsonObject, NodeDocument } from '../../client/index.js';
import { useStage } from '../canvas/stage.js';
import { abilityOf, type Selects, setsOf } from '../cross-filter/binding.js';
import { type Channel, canSelect, channelsOf } from '../cross-filter/channel.js';
import { familyOf, isNumeric } from '../results/format.js';
import { Field } from '../ui/Field.js';
import { showError, showToast } from '../ui/Toasts.js';
import { withDescendants } from '../workspace/downstream.js';
import { useCanEdit, useCanvas, useWorkspace } from '../workspace/workspace.js';
import { withDisplay } from './options.js';

const NAMED_DATA = /("data"\s*:\s*\{\s*"name"\s*:\s*)("(?:[^"\\]|\\.)*")/g;

function specOf({ code }: NodeDocument): JsonObject {
  try {
    return Object(JSON.parse(code ?? ''));
  } catch {
    return {};
  }
}

/** What a selection along the channel can give, the most natural first. */
function waysOf(channel: Channel, { type }: Column): Selects[] {
  if (familyOf(type) === 'nested' || type === 'BLOB') return [];
  const isMeasured = channel.type === 'quantitative' || channel.type === 'temporal' || channel.unit !== null;
  const span = familyOf(type) === 'time' ? 'days' : isNumeric(type) ? 'numbers' : null;
  const ways: (Selects | null)[] = [isMeasured ? null : 'values', span];
  return ways.filter((way): way is Selects => way !== null && canSelect(channel, way));
}

export function FilterSettings({ node }: { node: NodeDocument }): ReactNode {
  const { edits, live } = useWorkspace();
  const canEdit = useCanEdit();
  const stage = useStage();
  const nodes = [...useCanvas((state) => state.nodes).values()];
  const results = useCanvas((state) => state.results);
  const spec = specOf(node);
  const source = String(Object(spec.data).name).toLowerCase();
  const table = nodes.find(({ name }) => name.toLowerCase() === source);
  const columns = results.get(table?.id ?? '')?.dataframe?.columns ?? [];
  const current = setsOf(node);

  const offers = new Map<string, { column: Column; ways: Selects[] }>();
  for (const channel of channelsOf(spec)) {
    const column = columns.find(({ name }) => name === channel.column);
    const ways = column ? waysOf(channel, column) : [];
    if (column && ways.length > 0 && !offers.has(column.name)) offers.set(column.name, { column, ways });
  }

  /** Every chart of the table then reads the filtered rows, so that each follows the others. */
  async function addInput(parent: NodeDocument, column: Column, selects: Selects | undefined) {
    const added = await stage.filterBy(parent, column, { several: selects === 'values' });
    if (!added) return;
    const reread = (code: string) =>
      code.replace(NAMED_DATA, (whole, before, name) =>
        JSON.parse(name).toLowerCase() === source ? before + JSON.stringify(added.query) : whole,
      );
    const charts = [...live.state.nodes.values()].filter(({ kind, code }) => kind === 'CHART' && code !== null);
    const sets = { input: added.inputId, column: column.name };
    await edits.updateAll(
      charts.flatMap((chart) => {
        const code = reread(chart.code ?? '');
        const options = chart.id === node.id && { options: withDisplay(chart, 'sets', sets) };
        return code !== chart.code || options ? [[chart.id, { code, ...options }]] : [];
      }),
    );
    void stage.reveal(node.id);
    stage.panel.set('chart');
    showToast({
      message: `The charts of ${parent.name} now read ${added.query}. Other nodes follow once they read it too.`,
    });
  }

  function choose([input, name]: [string | null, string] | []) {
    const offer = offers.get(name ?? '');
    if (input === null && table && offer) return void addInput(table, offer.column, offer.ways[0]).catch(showError);
    void edits.update(node.id, {
      options: withDisplay(node, 'sets', input && name ? { input, column: name } : undefined),
    });
  }

  const choices = [...offers.values()].flatMap(({ column: { name }, ways }) => [
    ...nodes
      .filter((input) => ways.some((way) => way === abilityOf(input)?.selects))
      .map((input) => [JSON.stringify([input.id, name]), `${name} sets $${input.name}`]),
    [JSON.stringify([null, name]), `${name} sets a new input`],
  ]);
  const chosen = JSON.stringify(current ? [current.input, current.column] : []);
  const isOffered = !current || choices.some(([value]) => value === chosen);
  const hint = !isOffered
    ? 'The chart no longer shows that column, or the input is gone or takes other values.'
    : current && withDescendants(results, [current.input]).size === 1
      ? 'No node reads this input yet, so a selection changes nothing.'
      : choices.length > 0
        ? 'A click or a drag on the chart sets an input, and what reads it follows.'
        : 'This needs a column on an axis or as the series, in a chart of one view.';

  return (
    <fieldset className="section" disabled={!canEdit}>
      <Field label="Selecting" hint={hint}>
        <select value={chosen} onChange={(event) => choose(JSON.parse(event.target.value))}>
          <option value="[]">Does nothing</option>
          {!isOffered && <option value={chosen}>{current.column} sets nothing</option>}
          {choices.map(([value, words]) => (
            <option key={value} value={value}>
              {words}
            </option>
          ))}
        </select>
      </Field>
    </fieldset>
  );
}
