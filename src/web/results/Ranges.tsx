// The controls whose value is a list of two ends. A null end is open.
import type { CSSProperties, ReactNode } from 'react';
import { spanInWords } from '../cross-filter/spans.js';
import { TextInput } from '../ui/Field.js';
import { endsOf, type WidgetProps } from './control.js';
import { datePresets } from './date-presets.js';
import { useSliding } from './use-sliding.js';

export function DateRange({ id, value, disabled, onChange }: WidgetProps): ReactNode {
  const [from, to] = endsOf(value, 'string');
  const presets = datePresets(new Date());
  const preset = presets.findIndex(([, range]) => range[0] === from && range[1] === to);
  const end = { type: 'date', max: '9999-12-31', disabled };
  return (
    <fieldset className="date-range" aria-labelledby={`${id}-label`}>
      <select
        aria-label="Period"
        disabled={disabled}
        value={preset}
        onChange={(event) => onChange(presets[Number(event.target.value)]?.[1] ?? value)}
      >
        {preset < 0 && <option value={-1}>Custom</option>}
        {presets.map(([label], at) => (
          <option key={label} value={at}>
            {label}
          </option>
        ))}
      </select>
      <TextInput {...end} aria-label="From" value={from ?? ''} onCommit={(day) => onChange([day || null, to])} />
      <TextInput {...end} aria-label="To" value={to ?? ''} onCommit={(day) => onChange([from, day || null])} />
      {from && to && from > to && <small role="alert">The range ends before it starts.</small>}
    </fieldset>
  );
}

export function RangeSlider({
  id,
  control: { min, max, step, openEnds },
  value,
  disabled,
  onChange,
}: WidgetProps): ReactNode {
  const [shown, slide] = useSliding(value, onChange);
  const [from, to] = endsOf(shown, 'number');
  const [low, high] = [from ?? min, to ?? max];
  const share = (at: number) => `${100 * Math.min(Math.max((at - min) / (max - min), 0), 1)}%`;
  const orOpen = (at: number, limit: number) => (openEnds && at === limit ? null : at);
  const thumb = { type: 'range', min, max, step, disabled };
  return (
    <fieldset className="slider" aria-labelledby={`${id}-label`}>
      <div className="thumbs" style={{ '--from': share(low), '--to': share(high) } as CSSProperties}>
        <input
          {...thumb}
          aria-label="From"
          // Of two thumbs in one place, the one with room to move is on top.
          style={{ zIndex: low > (min + max) / 2 ? 1 : undefined }}
          value={low}
          onChange={(event) => slide([orOpen(Math.min(event.target.valueAsNumber, high), min), to])}
        />
        <input
          {...thumb}
          aria-label="To"
          value={high}
          onChange={(event) => slide([from, orOpen(Math.max(event.target.valueAsNumber, low), max)])}
        />
      </div>
      {/* The longest that it can get, so that the track stays still under the hand. */}
      <span style={{ minWidth: `${2 * Math.max(`${min + step}`.length, `${max}`.length) + 3}ch` }}>
        {spanInWords(from, to)}
      </span>
    </fieldset>
  );
}
