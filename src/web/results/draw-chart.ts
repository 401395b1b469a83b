// Loaded on demand: Vega is most of the page's weight.
import type { Loader, View } from 'vega';
import embed, { type Config, type VisualizationSpec } from 'vega-embed';
import { expressionInterpreter } from 'vega-interpreter';
import type { JsonObject } from '../../client/index.js';
import type { Size } from '../ui/use-size.js';
import { liftRows, replaceRows, restartAggregates, takesNewRows } from './chart-rows.js';

const refuse = () => Promise.reject(new Error('A chart reads nodes, and loads nothing from a URL.'));
const loader: Loader = { load: refuse, sanitize: refuse, http: refuse, file: refuse };

/** Above this, marks are painted on a canvas instead of being elements. */
const MOST_SVG_ROWS = 2000;
const COMPOSITIONS = ['facet', 'repeat', 'concat', 'hconcat', 'vconcat'];

function configOf(dark: boolean): Config {
  const [text, muted, grid] = dark ? ['#e4e7eb', '#98a1ad', '#2a3038'] : ['#1b2129', '#5f6b7a', '#eceef1'];
  const category = dark
    ? ['#4db8d4', '#f0a85a', '#a594f2', '#6cc795', '#ee8397', '#8d9bb0', '#d8c765', '#6f9df2', '#c98fd1', '#c29a7c']
    : ['#1b87a5', '#ec9a3c', '#7d6bd9', '#4aa876', '#dd6079', '#7c8ba1', '#c4ae35', '#4677d9', '#b168bb', '#a0765a'];
  const labels = {
    labelColor: muted,
    labelFontSize: 11,
    titleColor: muted,
    titleFontSize: 11,
    titleFontWeight: 500,
  } as const;
  return {
    background: 'transparent',
    font: getComputedStyle(document.body).fontFamily,
    view: { stroke: null },
    mark: { color: category[0] },
    text: { color: text },
    bar: { cornerRadiusEnd: 2 },
    range: { category },
    title: { color: text, subtitleColor: muted, fontSize: 13, fontWeight: 600, anchor: 'start', offset: 12 },
    axis: { ...labels, domainColor: grid, gridColor: grid, ticks: false, labelPadding: 6, titlePadding: 8 },
    axisQuantitative: { domain: false, tickCount: 5 },
    axisTemporal: { grid: false },
    legend: { ...labels, symbolType: 'circle', symbolSize: 64 },
    header: labels,
  };
}

/** In pixels: a generous letter of a label, and all that lies beside the plot. */
const LETTER = 7;
const MARGINS = 80;
const LEGEND = 110;

/** Vega-Lite stands the labels of a discrete x axis on end, even where they have room to lie level. */
function hasRoomForLabels({ encoding, data, config, transform }: JsonObject, width: unknown): boolean {
  const { x = {}, color } = Object(encoding);
  const rows: JsonObject[] = Object(data).values;
  const isPlain =
    !transform && !x.timeUnit && !x.bin && !x.axis && !JSON.stringify(config ?? {}).includes('labelAngle');
  if (!isPlain || typeof width !== 'number' || !Array.isArray(rows) || !(x.field in Object(rows[0]))) return false;
  const labels = [...new Set(rows.map((row) => String(row[x.field])))];
  const room = (width - MARGINS - (color?.field ? LEGEND : 0)) / labels.length;
  return labels.every((label) => (label.length + 1) * LETTER <= room);
}

function countRows(value: unknown): number {
  if (Array.isArray(value)) return value.length > MOST_SVG_ROWS ? value.length : Math.max(0, ...value.map(countRows));
  return typeof value === 'object' && value !== null ? Math.max(0, ...Object.values(value).map(countRows)) : 0;
}

export interface Drawn {
  readonly view: View;
  /** Shows another output in the same view. False, with nothing done, if more than its rows differ. */
  update(output: JsonObject, size: Size, dark: boolean): Promise<boolean>;
  release(): void;
}

function prepare(output: JsonObject, size: Size, dark: boolean) {
  // `usermeta` could override the options of `embed`.
  const { usermeta: _, ...spec } = output;
  const channels = Object.keys(spec.encoding ?? {});
  const isSingle =
    !COMPOSITIONS.some((key) => key in spec) && !channels.some((key) => /^(facet|row|column)$/.test(key));
  const sideOf = (side: keyof Size) =>
    (spec[side] ?? 'container') === 'container' ? size[side] : (spec[side] ?? null);
  const { shape, datasets } = liftRows(
    isSingle
      ? { autosize: { type: 'fit', contains: 'padding' }, ...spec, width: sideOf('width'), height: sideOf('height') }
      : spec,
  );
  const renderer = countRows(spec) > MOST_SVG_ROWS ? 'canvas' : 'svg';
  const isLevel = isSingle && hasRoomForLabels(spec, sideOf('width'));
  const config = { ...configOf(dark), ...(isLevel && { axisXDiscrete: { labelAngle: 0 } }) };
  return { shape, datasets, renderer, config, key: JSON.stringify([shape, renderer, config]) } as const;
}

/** Draws a Vega-Lite specification, filling `size` where it sets none. */
export async function drawChart(element: HTMLElement, output: JsonObject, size: Size, dark: boolean): Promise<Drawn> {
  const { shape, datasets, renderer, config, key } = prepare(output, size, dark);
  // Vega marks the rows that it is given.
  const spec = structuredClone({ ...shape, datasets: { ...Object(shape.datasets), ...datasets } });
  const { view, vgSpec, finalize } = await embed(element, spec as VisualizationSpec, {
    mode: 'vega-lite',
    renderer,
    config,
    tooltip: { theme: dark ? 'dark' : 'light' },
    actions: false,
    // Expressions are interpreted, as the content security policy forbids compiling them.
    ast: true,
    expr: expressionInterpreter,
    loader,
    patch: restartAggregates,
  });
  const isLive = takesNewRows(shape, vgSpec);
  return {
    view,
    async update(...wanted) {
      const next = prepare(...wanted);
      if (!isLive || next.key !== key) return false;
      await replaceRows(view, next.datasets);
      return true;
    },
    release: finalize,
  };
}

const PNG_SCALE = 2;

/** The chart as a file. It is drawn anew on an opaque ground, since its text suits only one theme. */
export async function pictureOf(output: JsonObject, size: Size, dark: boolean, format: 'png' | 'svg'): Promise<Blob> {
  const grounded = { background: dark ? '#1a1e24' : '#ffffff', padding: 12, ...output };
  const { view, release } = await drawChart(document.createElement('div'), grounded, size, dark);
  try {
    if (format === 'svg') return new Blob([await view.toSVG()], { type: 'image/svg+xml' });
    const canvas = await view.toCanvas(PNG_SCALE);
    const blob = await new Promise<Blob | null>((resolve) => canvas.toBlob(resolve));
    if (!blob) throw new Error('The chart is too large for a PNG. Save it as SVG.');
    return blob;
  } finally {
    release();
  }
}
