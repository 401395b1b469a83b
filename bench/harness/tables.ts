import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { LiveCanvas } from '../load/live-canvas.js';
import type { BareDuckdb } from '../peers/bare-duckdb.js';
import { benchFile, type Remote, startNode } from './remote.js';
import type { Rig } from './rig.js';

export const ALL_FLIGHTS = 3_000_000;
const FLIGHTS = benchFile('../node_modules/vega-datasets/data/flights-3m.parquet');

/** Makes the cases' input and fingerprints their results, always outside the timed work. */
export class Tables {
  readonly duckdb: Remote<BareDuckdb>;
  /** By dataframe id. */
  private readonly known = new Map<string, string>();
  private readonly folder: string;

  constructor(rig: Rig) {
    this.duckdb = startNode(rig, 'peers/bare-duckdb.ts');
    this.folder = rig.folder();
  }

  /** The path of a Parquet file of that many flights. */
  async flights(rows: number): Promise<string> {
    if (rows === ALL_FLIGHTS) return FLIGHTS;
    const path = join(this.folder, `flights-${rows}.parquet`);
    await this.duckdb.call('resample', FLIGHTS, rows, path);
    return path;
  }

  /** Fingerprints, by name. */
  async ofNodes(canvas: LiveCanvas, names: readonly string[]): Promise<Record<string, string>> {
    const found: Record<string, string> = {};
    for (const name of names) {
      const id = canvas.dataframeId(name);
      found[name] = this.known.get(id) ?? (await this.download(canvas, name, join(this.folder, `${id}.parquet`)));
      this.known.set(id, found[name]);
    }
    return found;
  }

  /** Fingerprints of the files NAME.parquet, by name. */
  async ofFiles(folder: string, names: readonly string[]): Promise<Record<string, string>> {
    const found: Record<string, string> = {};
    for (const name of names) found[name] = await this.duckdb.call('fingerprint', join(folder, `${name}.parquet`));
    return found;
  }

  private async download(canvas: LiveCanvas, name: string, path: string): Promise<string> {
    await canvas.download(name, path);
    return this.duckdb.call('fingerprint', path).finally(() => rm(path));
  }
}
