import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { needs } from '../../support/needs.js';
import { pythonEnv } from '../../support/python.js';
import { read } from './read.js';

const hasPython = needs('python3', 'bwrap');
const python = hasPython && (await pythonEnv()).MILLPOND_PYTHON;

/** A file of one value, which pyarrow writes in types that DuckDB cannot. */
function written(value: string, type: string, int96 = false) {
  const script = `import sys, decimal, pyarrow as pa, pyarrow.parquet as pq
pq.write_table(pa.table({'v': pa.array([${value}], pa.${type})}), sys.stdout.buffer, use_deprecated_int96_timestamps=${int96 ? 'True' : 'False'})`;
  return execFileSync(python, ['-c', script]);
}

test.runIf(hasPython).each([
  ['1', "timestamp('ns', 'UTC')", false, ['read to the microsecond']],
  ['1', "timestamp('ns')", true, ['read to the microsecond']],
  ["decimal.Decimal('1' * 45)", 'decimal256(50, 0)', false, ['more than 38 digits']],
  ['1', "timestamp('ns')", false, []],
  ['1', "timestamp('us', 'UTC')", false, []],
])('%s as %s (INT96: %s) has a notice exactly if it loses digits', async (value, type, int96, notices) => {
  expect((await read(written(value, type, int96))).notices).toEqual(
    notices.map((text) => expect.stringContaining(text)),
  );
});
