import type { ReactNode } from 'react';
import type { Json, JsonObject, NodeKind, NodeResult } from '../../client/index.js';
import { Unfetched } from '../ui/Notice.js';
import { Chart } from './Chart.js';
import { Markdown } from './Markdown.js';

/** A Python node's figure, unless that is Vega-Lite. */
function pictureOf(output: Json | undefined): string | undefined {
  const image = (output as JsonObject | null | undefined)?.image;
  return typeof image === 'string' && image.startsWith('data:image/png;base64,') ? image : undefined;
}

/** The result of a chart, a text or Python that draws. `error` is why it could not be fetched. */
export function Output({
  kind,
  name,
  output,
  error,
}: {
  kind: NodeKind;
  /** Of a saved picture. */
  name?: string;
  output: Json | undefined;
  error?: unknown;
}): ReactNode {
  const picture = pictureOf(output);
  return (
    <div className="output result" data-kind={kind}>
      {error ? (
        <Unfetched error={error} />
      ) : kind === 'TEXT' ? (
        <Markdown source={typeof output === 'string' ? output : ''} />
      ) : picture ? (
        <div className="chart">
          <img className="figure" src={picture} alt="The figure that the code drew" draggable={false} />
        </div>
      ) : (
        output && <Chart spec={output as JsonObject} name={name} />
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
