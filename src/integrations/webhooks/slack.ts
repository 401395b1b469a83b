import type { JsonObject } from '../../canvas/json.js';
import type { Payload } from './message.js';

const MOST_LINE_CHARACTERS = 300;

const clip = (line: string): string =>
  line.length > MOST_LINE_CHARACTERS ? `${[...line].slice(0, MOST_LINE_CHARACTERS).join('')}…` : line;

/** Slack would take `<!channel>` for a mention and `<url|text>` for a link. */
const asText = (line: string): string =>
  clip(line.replace(/\s+/g, ' ')).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

const printRow = (row: JsonObject): string =>
  Object.entries(row)
    .map(([name, value]) => `${name}: ${typeof value === 'string' ? value : JSON.stringify(value)}`)
    .join(', ');

function linesOf({ type, data: { node, rows = [], failedNodes = [] } }: Payload): string[] {
  const count = node?.rowCount ?? 0;
  switch (type) {
    case 'alert.fired':
      return [
        `Alert: ${node?.name} has ${count} ${count === 1 ? 'row' : 'rows'}.`,
        ...rows.map(printRow),
        ...(count > rows.length ? [`And ${count - rows.length} more.`] : []),
      ];
    case 'alert.resolved':
      return [`Resolved: ${node?.name} has no rows.`];
    case 'node.changed':
      return [`${node?.name} changed.`];
    case 'refresh.failed':
      return ['A refresh failed.', ...failedNodes.map(({ name, error }) => `${name}: ${error?.message}`)];
  }
}

/** The body for one of Slack's incoming webhooks. */
export function forSlack(payload: Payload): object {
  return { text: linesOf(payload).map(asText).join('\n'), mrkdwn: false, unfurl_links: false, unfurl_media: false };
}
