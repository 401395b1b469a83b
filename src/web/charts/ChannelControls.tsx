import type { ReactNode } from 'react';
import type { JsonObject } from '../../client/index.js';
import { familyOf, isNumeric } from '../results/format.js';
import { Field, TextInput } from '../ui/Field.js';
import { Choice, type Options } from './Choice.js';
import { isTime } from './guess.js';
import {
  type Channel,
  columnOf,
  definitionOf,
  fieldOf,
  formatPath,
  getIn,
  isDiscrete,
  isUsed,
  measureChannelOf,
  type Source,
  setIn,
  titlePath,
} from './read.js';
import { setAggregate, setBins, setColumn, setTimeUnit, setTitle } from './write.js';

const OF_ANY: Options = [
  ['', 'None'],
  ['distinct', 'Distinct values'],
];
const OF_NUMBERS: Options = [
  ['', 'None'],
  ['sum', 'Sum'],
  ['mean', 'Average'],
  ['median', 'Median'],
  ['min', 'Minimum'],
  ['max', 'Maximum'],
  ['distinct', 'Distinct values'],
  ['bins', 'Group into bins'],
  ['each', 'Group by value'],
];
const OF_DAYS: Options = [
  ['', 'Exact'],
  ['year', 'Year'],
  ['yearquarter', 'Quarter'],
  ['yearmonth', 'Month'],
  ['yearweek', 'Week'],
  ['yearmonthdate', 'Day'],
  ['yearmonthdatehours', 'Hour'],
  ['yearmonthdatehoursminutes', 'Minute'],
  ['month', 'Month of the year'],
  ['day', 'Day of the week'],
  ['hours', 'Hour of the day'],
];
const NUMBER_FORMATS: Options = [
  ['', 'Automatic'],
  [',.0f', '1,235'],
  [',.2f', '1,234.57'],
  ['.3~s', '1.23k'],
  ['d', '1235'],
  ['.0%', '12%'],
  ['.1%', '12.3%'],
  ['$,.0f', '$1,235'],
  ['$,.2f', '$1,234.57'],
  ['$.3~s', '$1.23k'],
];
const TIME_FORMATS: Options = [
  ['', 'Automatic'],
  ['%b %-d, %Y', 'Mar 1, 2024'],
  ['%b %-d', 'Mar 1'],
  ['%b %Y', 'Mar 2024'],
  ['%Y', '2024'],
  ['%Y-%m-%d', '2024-03-01'],
  ['%H:%M', '14:30'],
];
const BIN_COUNTS: Options = ['5', '10', '20', '30', '50', '100'].map((count) => [count, `Up to ${count}`]);
/** No column's field is spelt so, since its dot would be escaped. */
const COUNT_OF_ROWS = '.count';

export interface Editing {
  spec: JsonObject;
  source: Source;
  onChange(spec: JsonObject): void;
}

export function TitleField({ spec, onChange, channel }: Editing & { channel?: Channel }): ReactNode {
  const title = getIn(spec, titlePath(spec, channel)) ?? '';
  const isText = typeof title === 'string';
  return (
    <Field label={channel ? 'Title' : 'Chart title'}>
      <TextInput
        value={isText ? title : ''}
        disabled={!isText}
        placeholder={!isText ? 'As in the code' : channel ? 'Automatic' : 'None'}
        onCommit={(text) => onChange(setTitle(spec, channel, text))}
      />
    </Field>
  );
}

function Grouping({ spec, source, onChange, channel }: Editing & { channel: Channel }) {
  const definition = definitionOf(spec, channel);
  const { aggregate, bin, timeUnit, type } = definition;
  const column = columnOf(definition, source);
  if (aggregate === 'count') return null;
  if (!aggregate && (timeUnit || (column ? isTime(column) : type === 'temporal'))) {
    return (
      <Choice
        label="Time unit"
        options={OF_DAYS.filter(([unit]) => column?.type !== 'DATE' || !unit.includes('hours'))}
        value={typeof timeUnit === 'string' ? timeUnit.replace('utc', '') : timeUnit}
        onChange={(unit) => onChange(setTimeUnit(spec, channel, unit, source))}
      />
    );
  }
  const isNumber = column ? isNumeric(column.type) : !isDiscrete(definition);
  if (!isNumber && !aggregate && channel !== measureChannelOf(spec)) return null;
  return (
    <Choice
      label="Aggregate"
      options={isNumber ? OF_NUMBERS : OF_ANY}
      value={aggregate ?? (bin ? 'bins' : isNumber && isDiscrete(definition) ? 'each' : '')}
      onChange={(how) => onChange(setAggregate(spec, channel, how, isNumber))}
    />
  );
}

export function ChannelControls({ label, ...props }: Editing & { channel: Channel; label: string }): ReactNode {
  const { spec, source, onChange, channel } = props;
  const definition = definitionOf(spec, channel);
  const { aggregate, bin, timeUnit, type } = definition;
  const column = columnOf(definition, source);
  const measure = measureChannelOf(spec);
  const columns = source.columns.filter((each) => familyOf(each.type) !== 'nested');
  const formats = timeUnit || type === 'temporal' ? TIME_FORMATS : isDiscrete(definition) ? null : NUMBER_FORMATS;
  const hasGuide = getIn(spec, formatPath(channel).slice(0, -1)) !== null;
  const sorts: Options = [
    ['', 'Ascending'],
    ['descending', 'Descending'],
    [`-${measure}`, 'Largest first'],
    [measure, 'Smallest first'],
  ];
  const canSort = isDiscrete(definition) && channel !== measure && (channel === 'x' || channel === 'y');

  function choose(field: string) {
    const chosen = field === COUNT_OF_ROWS ? 'count' : columns.find((each) => fieldOf(each) === field);
    onChange(setColumn(spec, channel, chosen ?? null, source));
  }

  return (
    <fieldset className="chart-channel">
      <legend>{label}</legend>
      <Choice
        label="Column"
        options={[
          ['', 'None'],
          [COUNT_OF_ROWS, 'Count of rows'],
          ...columns.map((each) => [fieldOf(each), each.name] as const),
        ]}
        value={aggregate === 'count' ? COUNT_OF_ROWS : column ? fieldOf(column) : definition.field}
        onChange={choose}
      />
      {isUsed(definition) && (
        <>
          <Grouping {...props} />
          {bin && (
            <Choice
              label="Bins"
              options={BIN_COUNTS}
              value={bin === true || getIn(bin, ['step']) ? bin : String(getIn(bin, ['maxbins']) ?? 'As in the code')}
              onChange={(count) => onChange(setBins(spec, channel, Number(count)))}
            />
          )}
          {canSort && (
            <Choice
              label="Sort"
              options={isUsed(definitionOf(spec, measure)) ? sorts : sorts.slice(0, 2)}
              value={definition.sort === 'ascending' ? '' : definition.sort}
              onChange={(sort) => onChange(setIn(spec, ['encoding', channel, 'sort'], sort || undefined))}
            />
          )}
          <TitleField {...props} />
          {formats && hasGuide && (
            <Choice
              label="Format"
              options={formats}
              value={getIn(spec, formatPath(channel))}
              onChange={(format) => onChange(setIn(spec, formatPath(channel), format || undefined))}
            />
          )}
          {aggregate === 'distinct' && <small>NULL counts as one value.</small>}
          {String(timeUnit).startsWith('utc') && column?.type.includes('ZONE') && <small>Times are in UTC.</small>}
        </>
      )}
    </fieldset>
  );
}
