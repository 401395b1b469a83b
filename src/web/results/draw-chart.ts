// Loaded on demand: Vega is most of the page's weight.
import type { Loader } from 'vega';
import embed, { type Config, type VisualizationSpec } from 'vega-embed';
import { expressionInterpreter } from 'vega-interpreter';
import type { JsonObject } from '../../client/index.js';
import type { Size } from '../ui/use-size.js';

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

function countRows(value: unknown): number {
  if (Array.isArray(value)) return value.length > MOST_SVG_ROWS ? value.length : Math.max(0, ...value.map(countRows));
  return typeof value === 'object' && value !== null ? Math.max(0, ...Object.values(value).map(countRows)) : 0;
}

/** Draws a Vega-Lite specification, filling `size` where it sets none. Returns the function that releases it. */
export async function drawChart(
  element: HTMLElement,
  output: JsonObject,
  size: Size,
  dark: boolean,
): Promise<() => void> {
  // `usermeta` could override the options below, and Vega marks the rows that it is given.
  const { usermeta: _, ...spec } = structuredClone(output);
  const channels = Object.keys(spec.encoding ?? {});
  const isSingle =
    !COMPOSITIONS.some((key) => key in spec) && !channels.some((key) => /^(facet|row|column)$/.test(key));
  const sideOf = (side: keyof Size) => ((spec[side] ?? 'container') === 'container' ? size[side] : spec[side]);
  const fitted = isSingle
    ? { autosize: { type: 'fit', contains: 'padding' }, ...spec, width: sideOf('width'), height: sideOf('height') }
    : spec;

  const { finalize } = await embed(element, fitted as VisualizationSpec, {
    mode: 'vega-lite',
    renderer: countRows(spec) > MOST_SVG_ROWS ? 'canvas' : 'svg',
    config: configOf(dark),
    tooltip: { theme: dark ? 'dark' : 'light' },
    actions: false,
    // Expressions are interpreted, as the content security policy forbids compiling them.
    ast: true,
    expr: expressionInterpreter,
    loader,
  });
  return finalize;
}
