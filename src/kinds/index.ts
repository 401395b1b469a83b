import type { NodeKind } from '../canvas/node.js';
import { chartKind } from './chart/index.js';
import { dataKind } from './data/index.js';
import { fileKind } from './file/index.js';
import type { Kind, KindServices } from './kind.js';
import { pythonKind } from './python/index.js';
import { sqlKind } from './sql/index.js';
import { tableKind } from './table/index.js';
import { textKind } from './text/index.js';

/** An INPUT has no entry: it refers to nothing and never runs. */
export type Kinds = Readonly<Record<Exclude<NodeKind, 'INPUT'>, Kind>>;

export function createKinds(services: KindServices): Kinds {
  const sql = sqlKind(services);
  return {
    FILE: fileKind(services),
    DATA: dataKind(services),
    SQL: sql,
    PYTHON: pythonKind(services),
    CHART: chartKind(services, sql),
    TEXT: textKind(services),
    TABLE: tableKind(services),
  };
}
