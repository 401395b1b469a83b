import { MousePointerClick, X } from 'lucide-react';
import { type ReactNode, useMemo, useState } from 'react';
import type { View } from 'vega';
import type { InputValue, JsonObject } from '../../client/index.js';
import { Chart } from '../results/Chart.js';
import { useSliding } from '../results/use-sliding.js';
import { showError } from '../ui/Toasts.js';
import { type Binding, isCleared, isSameValue } from './binding.js';
import { withDaysInUtc } from './channel.js';
import { readPlot } from './plot.js';
import { Selector } from './Selector.js';
import { inWords, pick } from './selection.js';

/** A chart's hold on an input. */
export interface Filter {
  readonly binding: Binding;
  readonly value: InputValue;
  onChange(value: InputValue): void;
}

interface Props extends Filter {
  name: string;
  output: JsonObject;
}

export function FilteringChart({ name, output, onChange, ...props }: Props): ReactNode {
  // Callers make a binding at each render, and reading the plot again at each would be slow.
  const known = JSON.stringify({ ...props.binding, input: { ...props.binding.input, value: null } });
  const binding = useMemo((): Binding => JSON.parse(known), [known]);
  const { column, selects, control, input } = binding;
  const [value, slide] = useSliding(props.value, onChange);
  const [still, setStill] = useState<JsonObject | null>(null);
  const shown = still ?? output;
  const spec = useMemo(() => (selects === 'days' ? withDaysInUtc(shown, column) : shown), [shown, selects, column]);
  const [drawn, setDrawn] = useState<{ view: View; spec: JsonObject }>();
  const plot = useMemo(() => drawn && readPlot(drawn.view, drawn.spec, binding), [drawn, binding]);

  const label = control.label ?? input.name;
  const clear = () => isCleared(binding, value) || slide(binding.all);
  const hint =
    plot === null
      ? `This chart does not show “${column}” in a way that can set ${label}`
      : `${selects === 'values' ? 'Click' : 'Drag'} to filter by ${label}`;

  return (
    <div className="output result filtering nodrag nopan" data-kind="CHART">
      <Chart spec={spec} name={name} onDrawn={setDrawn}>
        {plot && (
          <Selector
            {...{ plot, binding, value, label }}
            set={(next) => (isSameValue(next, binding.all) ? clear() : slide(next))}
            hold={(isHeld) => setStill(isHeld ? shown : null)}
            pick={(stop, adds) => {
              try {
                slide(pick(binding, value, stop, adds));
              } catch (error) {
                showError(error);
              }
            }}
          />
        )}
      </Chart>
      <div className="selected">
        {isCleared(binding, value) ? (
          <>
            <MousePointerClick aria-hidden />
            <span className="clip">{hint}</span>
          </>
        ) : (
          <button type="button" className="badge" title={`Clear ${label}`} onClick={clear}>
            <span className="clip">
              {label}: {inWords(binding, value)}
            </span>
            <X role="img" aria-label="Clear" />
          </button>
        )}
      </div>
    </div>
  );
}
