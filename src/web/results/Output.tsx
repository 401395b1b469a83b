import type { ReactNode } from 'react';
import type { Json, JsonObject, NodeKind, NodeResult } from '../../client/index.js';
import { Unfetched } from '../ui/Notice.js';
import { Chart } from './Chart.js';
import { Markdown } from './Markdown.js';

/** A chart's or a text's result. `error` is why it could not be fetched. */
export function Output({
  kind,
  output,
  error,
}: {
  kind: NodeKind;
  output: Json | undefined;
  error?: unknown;
}): ReactNode {
  return (
    <div className="output result" data-kind={kind}>
      {error ? (
        <Unfetched error={error} />
      ) : kind === 'TEXT' ? (
        <Markdown source={typeof output === 'string' ? output : ''} />
      ) : (
        output && <Chart spec={output as JsonObject} />
      )}
    </div>
  );
}

export function NodeProblem({
  error,
}: {
  error: Pick<NonNullable<NodeResult['error']>, 'message'> & { code: string };
}): ReactNode {
  const isOwn = error.code !== 'UPSTREAM_FAILED' && error.code !== 'CANCELLED';
  return <pre className={isOwn ? 'problem' : 'problem passed-on'}>{error.message}</pre>;
}
