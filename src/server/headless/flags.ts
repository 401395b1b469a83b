import { randomUUID } from 'node:crypto';
import { createReadStream, statSync } from 'node:fs';
import { basename } from 'node:path';
import { argumentSchemas, mustParse } from '../../canvas/arguments.js';
import { Refusal } from '../../canvas/errors.js';
import { type InputValue, type NodeDocument, nameKey } from '../../canvas/node.js';
import type { PortableCanvas } from '../../integrations/transfer/portable.js';

/** Both a name and a value may hold "=", so the split is the first that leaves a node's name before it. */
export function mustSplit({ nodes }: PortableCanvas, flag: string, text: string): [NodeDocument, string] {
  for (const { index } of text.matchAll(/=/g)) {
    const node = nodes.find(({ name }) => nameKey(name) === nameKey(text.slice(0, index)));
    if (node) return [node, text.slice(index + 1)];
  }
  throw new Refusal('BAD_INPUT', `${flag} ${text} must start with the name of one of the canvas's nodes and "=".`);
}

/** An input that holds text stays text, so that a code such as 00501 or 1e3 needs no quotes. */
function readValue({ name, value }: NodeDocument, text: string): InputValue {
  if (typeof value === 'string') return text;
  let given: unknown = text;
  try {
    given = JSON.parse(text);
  } catch {
    if (value !== null) {
      throw new Refusal('BAD_INPUT', `--input ${name} must be JSON, like its present value ${JSON.stringify(value)}.`);
    }
  }
  return mustParse(argumentSchemas.createNode.shape.value, given, `--input ${name}`) ?? null;
}

export function withInputs(canvas: PortableCanvas, flags: readonly string[]): PortableCanvas {
  const changed = new Map<string, NodeDocument>();
  const uploads = [...canvas.uploads];
  for (const flag of flags) {
    const [node, text] = mustSplit(canvas, '--input', flag);
    if (node.kind === 'INPUT') changed.set(node.id, { ...node, value: readValue(node, text) });
    else if (node.kind === 'FILE') {
      if (statSync(text).isDirectory())
        throw new Refusal('BAD_INPUT', `--input ${node.name} needs a file, not a folder.`);
      const fileId = randomUUID();
      uploads.push({ id: fileId, name: basename(text), open: async () => createReadStream(text) });
      changed.set(node.id, { ...node, fileId });
    } else throw new Refusal('BAD_INPUT', `--input is for INPUT and FILE nodes, and ${node.name} is ${node.kind}.`);
  }
  return { ...canvas, uploads, nodes: canvas.nodes.map((node) => changed.get(node.id) ?? node) };
}

/** URLs by the names of their sources. They come from the environment, since anyone may read a command line. */
export function readSources({ nodes }: PortableCanvas, flags: readonly string[]): Map<string, string> {
  const urls = new Map<string, string>();
  for (const flag of flags) {
    const [, name, variable] = /^(.+)=(\w+)$/s.exec(flag.includes('://') ? '' : flag) ?? [];
    if (!name || !variable) {
      throw new Refusal('BAD_INPUT', '--source takes NAME=VARIABLE, where the environment variable holds the URL.');
    }
    const url = process.env[variable];
    if (!url) throw new Refusal('BAD_INPUT', `Set the variable ${variable} to the URL of the data source ${name}.`);
    urls.set(name, url);
  }
  const reader = nodes.find(({ dataSourceId }) => dataSourceId && !urls.has(dataSourceId));
  if (!reader) return urls;
  const { name, dataSourceId: source } = reader;
  throw new Refusal('BAD_INPUT', `${name} reads the data source ${source}. Give it with --source ${source}=VARIABLE.`);
}
