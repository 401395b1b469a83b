import type { Api, DownloadFormat, NodeDocument, RowsRequest } from '../../client/index.js';

export const DOWNLOADS: Record<DownloadFormat, string> = {
  csv: 'CSV',
  xlsx: 'Excel',
  parquet: 'Parquet',
  json: 'JSON',
  arrow: 'Arrow',
};

const SAVE_WITHIN_MS = 60_000;

/** A plain link cannot carry the token, so the file passes through the page. */
export async function download(
  api: Api,
  canvasId: string,
  node: Pick<NodeDocument, 'id' | 'name'>,
  format: DownloadFormat,
  options?: Pick<RowsRequest, 'inputs' | 'query'>,
): Promise<void> {
  const response = await api.download(canvasId, node.id, format, options);
  saveFile(await response.blob(), `${node.name}.${format}`);
}

export function saveFile(content: Blob, name: string): void {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), SAVE_WITHIN_MS);
}
