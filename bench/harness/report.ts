import { availableParallelism, cpus, totalmem, type } from 'node:os';
import { isMet, type Measure, median, ratioOf } from './measure.js';

/** By case. */
export type Results = Map<string, Measure[] | Error>;

const HEADER = ['Case', 'Measure', 'Millpond', 'Compared with', 'Reference', 'Ratio', 'Target', 'Result'];

const figure = (value: number): string =>
  value.toLocaleString('en-US', value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });

const rangeOf = (samples: readonly number[]): number[] => [Math.min(...samples), Math.max(...samples)];

function summary(samples: readonly number[], unit: string): string {
  const spread = samples.length > 1 ? ` (${rangeOf(samples).map(figure).join('–')})` : '';
  return `${figure(median(samples))} ${unit}${spread}`;
}

function cells(measure: Measure): string[] {
  const { what, unit, ours, against, reference, target } = measure;
  const verdict = target
    ? [`${target.bound === 'at least' ? '≥' : '≤'} ${figure(target.ratio)}`, isMet(measure) ? 'met' : 'MISSED']
    : ['', ''];
  return [what, summary(ours, unit), against, summary(reference, unit), figure(ratioOf(measure)), ...verdict];
}

function table(results: Results, mark: string): string[][] {
  const body = [...results].flatMap(([name, measures]) =>
    (measures instanceof Error ? [['', '', '', '', '', '', 'FAILED']] : measures.map(cells)).map((row, index) => [
      index === 0 ? mark + name + mark : '',
      ...row,
    ]),
  );
  const widths = HEADER.map((title, column) => Math.max(title.length, ...body.map((row) => row[column]?.length ?? 0)));
  const rows = [HEADER, widths.map((width) => '-'.repeat(width)), ...body];
  return rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)));
}

function caption(quick: boolean): string {
  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  const warning = quick ? ' These are the sizes of --quick, to which the targets do not apply.' : '';
  return `Medians, with the lowest and highest round. ${machine}, ${type()}, Node ${process.versions.node}.${warning}`;
}

export function printText(results: Results, quick: boolean): string {
  return [...table(results, '').map((row) => row.join('  ').trimEnd()), '', caption(quick)].join('\n');
}

export function printMarkdown(results: Results, quick: boolean): string {
  return [...table(results, '`').map((row) => `| ${row.join(' | ')} |`), '', caption(quick)].join('\n');
}

function record(measure: Measure): object {
  const { what, unit, against, ours, reference, target } = measure;
  return {
    ours: median(ours),
    reference: median(reference),
    ratio: ratioOf(measure),
    target: target?.ratio ?? null,
    met: isMet(measure),
    bound: target?.bound ?? null,
    what,
    unit,
    against,
    spread: { ours: rangeOf(ours), reference: rangeOf(reference) },
  };
}

/** One entry for each case, with its headline figures. `met` covers all of the case's targets. */
export function printJson(results: Results): string {
  const entries = [...results].map(([name, measures]) => {
    if (measures instanceof Error) {
      const unknown = { ours: null, reference: null, ratio: null, target: null };
      return { case: name, ...unknown, met: false, error: measures.message };
    }
    const [headline, ...details] = measures.map(record);
    return { case: name, ...headline, met: measures.every((measure) => isMet(measure) !== false), details };
  });
  return JSON.stringify(entries, null, 2);
}
