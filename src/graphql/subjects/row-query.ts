import type { Aggregate, AggregateFunction, Condition, Operator, Ordering } from '../../frames/select/query.js';
import { builder } from '../builder.js';
import { describedEnum } from './enums.js';

const OperatorEnum = describedEnum<Operator>('Operator', 'A test of a value. As in SQL, NULL fails every comparison.', {
  EQ: 'Equal.',
  NE: 'Not equal.',
  LT: 'Less.',
  LE: 'Less or equal.',
  GT: 'Greater.',
  GE: 'Greater or equal.',
  IN: 'Equal to one of a list of values.',
  NOT_IN: 'Equal to none of a list of values.',
  CONTAINS: 'Text that has this text in it, in the same case, or a list that has this item.',
  STARTS_WITH: 'Text that starts with this text, in the same case.',
  IS_NULL: 'NULL. It takes no value.',
  NOT_NULL: 'Not NULL. It takes no value.',
});

const AggregateFunctionEnum = describedEnum<AggregateFunction>(
  'AggregateFunction',
  "DuckDB's function of the same name. Each passes over NULLs.",
  {
    COUNT: 'How many values, or rows.',
    COUNT_DISTINCT: 'How many different values, exactly.',
    SUM: 'The sum.',
    AVG: 'The mean.',
    MIN: 'The least.',
    MAX: 'The greatest.',
    MEDIAN: 'The middle value, exactly.',
  },
);

const ConditionInput = builder.inputRef<Condition & { op: Operator }>('Condition').implement({
  description: 'A test of one column.',
  fields: (t) => ({
    column: t.string({ required: true, description: 'Its exact name.' }),
    op: t.field({ type: OperatorEnum, required: true, description: 'The test.' }),
    value: t.field({ type: 'JSON', description: "Read exactly, as the column's type. A list for IN and NOT_IN." }),
  }),
});

const AggregateInput = builder.inputRef<Aggregate>('Aggregate').implement({
  description: 'A value that is computed for each group.',
  fields: (t) => ({
    fn: t.field({ type: AggregateFunctionEnum, required: true, description: 'What to compute.' }),
    column: t.string({ description: 'COUNT with no column counts rows.' }),
    as: t.string({ required: true, description: "The name of the answer's column." }),
  }),
});

const OrderingInput = builder.inputRef<Omit<Ordering, 'nullsFirst'>>('Ordering').implement({
  description: 'NULLs come last, either way.',
  fields: (t) => ({
    column: t.string({ required: true, description: 'Its exact name.' }),
    descending: t.boolean({ defaultValue: false, description: 'Puts the greatest first.' }),
  }),
});

export const RowQueryInput = builder.inputType('RowQuery', {
  description: 'Applied in this order: where and search, groupBy and aggregates, orderBy, columns.',
  fields: (t) => ({
    where: t.field({ type: [ConditionInput], description: 'All must hold.' }),
    search: t.string({ description: 'Plain text, looked for in every column, ignoring case.' }),
    groupBy: t.stringList({ description: 'Gives a row for each combination of these columns, in their order.' }),
    aggregates: t.field({ type: [AggregateInput], description: 'With no `groupBy`, gives one row.' }),
    orderBy: t.field({ type: [OrderingInput], description: 'Rows that tie stay in the order that they had.' }),
    columns: t.stringList({ description: 'The columns to keep, in this order.' }),
  }),
});
