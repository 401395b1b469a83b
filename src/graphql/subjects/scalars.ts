import { GraphQLError, valueFromASTUntyped } from 'graphql';
import type { Json } from '../../canvas/json.js';
import { builder } from '../builder.js';

builder.scalarType('JSON', {
  description: 'Any JSON value.',
  serialize: (value) => value,
  parseValue: (value) => value as Json,
  parseLiteral: (literal, variables) => valueFromASTUntyped(literal, variables) as Json,
});

builder.scalarType('DateTime', {
  description: 'A moment, written as in RFC 3339: `2024-03-01T12:00:00.000Z`.',
  serialize: (date) => date.toISOString(),
  parseValue(value) {
    const written =
      typeof value === 'string' && /^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)$/i.test(value);
    const date = written ? new Date(value) : null;
    if (date && !Number.isNaN(date.getTime())) return date;
    throw new GraphQLError('A DateTime is a date, a time and an offset, such as "2024-03-01T12:00:00Z".');
  },
});

builder.scalarType('SafeInt', {
  description: 'A whole number of at most 2^53 - 1, as a JSON number.',
  serialize: (value) => value,
  parseValue(value) {
    if (Number.isSafeInteger(value)) return value as number;
    throw new GraphQLError('A SafeInt is a whole number of at most 2^53 - 1.');
  },
});
