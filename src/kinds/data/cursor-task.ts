// Runs in child processes only.
import type { Column } from '../../canvas/result.js';
import type { Body } from '../../frames/frames.js';
import { selectBody } from '../../frames/parts/body.js';
import type { TaskContext } from '../../frames/pool/task.js';
import { quoteName } from '../../frames/quote.js';

export interface Survey {
  /** The cursor's greatest value, as text that the databases read. */
  readonly last: string | null;
  /** Every row has a key, and no two the same. */
  readonly keyed: boolean;
}

export async function surveyRows(
  { body, cursor, key }: { body: Body; cursor: Column; key: readonly string[] },
  context: TaskContext,
): Promise<Survey> {
  const connection = await context.connect('shared', body.parts[0]?.rowCount);
  const greatest = `max(${quoteName(cursor.name)})`;
  const last =
    cursor.type === 'TIMESTAMP WITH TIME ZONE'
      ? `CASE WHEN isfinite(${greatest}) THEN strftime(timezone('UTC', ${greatest}), '%Y-%m-%d %H:%M:%S.%f+00:00') END`
      : `CAST(${greatest} AS VARCHAR)`;
  const names = key.map(quoteName);
  const whole = names.map((name) => `${name} IS NOT NULL`).join(' AND ');
  const keyed = key.length > 0 ? `count(*) = count(DISTINCT row(${names})) FILTER (${whole})` : 'true';
  const result = await connection.runAndReadAll(`SELECT ${last}, ${keyed} FROM (${selectBody(body)})`);
  return { last: result.value(0, 0) as string | null, keyed: result.value(1, 0) === true };
}
