import { type CSSProperties, type ReactNode, useId, useState } from 'react';
import type { InputValue } from '../../client/index.js';
import { TextInput } from '../ui/Field.js';
import { ChoicePicker, type ChoiceSource } from './ChoicePicker.js';
import { controlOf, type Scalar, type WidgetProps } from './control.js';
import { DateRange, RangeSlider } from './Ranges.js';
import { useSliding } from './use-sliding.js';

type Props = WidgetProps & { source: ChoiceSource };

const textOf = (value: InputValue): string => (value === null ? '' : String(value));

function Slider({ id, control: { min, max, step }, value, disabled, onChange }: WidgetProps) {
  const [held, slide] = useSliding(value, onChange);
  const shown = Number(held);

  return (
    <div className="slider">
      <input
        id={id}
        type="range"
        style={{ '--filled': `${(100 * (shown - min)) / (max - min)}%` } as CSSProperties}
        {...{ min, max, step, disabled }}
        value={shown}
        onChange={(event) => slide(event.target.valueAsNumber)}
      />
      <span>{textOf(held)}</span>
    </div>
  );
}

function Select({ id, control, value, disabled, onChange }: WidgetProps) {
  const choices: InputValue[] = [...new Set([...control.choices, value])];
  return (
    <select
      id={id}
      disabled={disabled}
      value={choices.indexOf(value)}
      onChange={(event) => onChange(choices[event.target.selectedIndex] ?? null)}
    >
      {choices.map((choice, index) => (
        <option key={JSON.stringify(choice)} value={index}>
          {textOf(choice)}
        </option>
      ))}
    </select>
  );
}

function Multiselect({ id, control, value, disabled, onChange }: WidgetProps) {
  const chosen: readonly Scalar[] = Array.isArray(value) ? value : [];
  // A value that is not among the choices stays on offer once it has been turned off.
  const [initial] = useState(chosen);
  const choices = [...new Set([...control.choices, ...initial, ...chosen])];
  const toggle = (choice: Scalar) => onChange(choices.filter((other) => chosen.includes(other) !== (other === choice)));
  return (
    <fieldset className="chips" aria-labelledby={`${id}-label`} disabled={disabled}>
      {choices.map((choice) => (
        <button
          key={JSON.stringify(choice)}
          type="button"
          aria-pressed={chosen.includes(choice)}
          onClick={() => toggle(choice)}
        >
          {String(choice)}
        </button>
      ))}
      {choices.length === 0 && <span className="muted">No choices yet</span>}
    </fieldset>
  );
}

function Widget(props: Props) {
  const { id, control, value, disabled, onChange } = props;
  const text = { id, disabled, value: textOf(value) };
  switch (control.type) {
    case 'slider':
      return <Slider {...props} />;
    case 'range':
      return <RangeSlider {...props} />;
    case 'daterange':
      return <DateRange {...props} />;
    case 'select':
      return control.hasSource ? <ChoicePicker {...props} /> : <Select {...props} />;
    case 'multiselect':
      return control.hasSource ? <ChoicePicker {...props} /> : <Multiselect {...props} />;
    case 'toggle':
      return (
        <input
          id={id}
          type="checkbox"
          className="switch"
          disabled={disabled}
          checked={value === true}
          onChange={(event) => onChange(event.target.checked)}
        />
      );
    case 'number':
      return (
        <TextInput
          {...text}
          type="number"
          step="any"
          onCommit={(typed) => onChange(typed === '' ? null : Number(typed))}
        />
      );
    case 'date':
      return <TextInput {...text} type="date" onCommit={(typed) => onChange(typed || null)} />;
    case 'text':
      return <TextInput {...text} onCommit={onChange} />;
  }
}

export function InputControl(props: Omit<Props, 'id' | 'control'>): ReactNode {
  const { node } = props;
  const id = useId();
  const control = controlOf(node);
  return (
    <div className="input-control">
      <label id={`${id}-label`} htmlFor={id} className="clip">
        {control.label ?? (node.description || node.name)}
      </label>
      <Widget id={id} control={control} {...props} />
    </div>
  );
}
