import type { GridColumn } from './grid.js';

/** How a sheet holds the cells of one column. */
export class Holding {
  private typed = false;
  private hasNumbers = false;
  private padded = false;
  /** The lengths of the fractions in text cells. Amounts have one length, and versions or sections have several. */
  private readonly scales = new Set<number>();

  add(cell: string, typed: boolean): void {
    if (typed) {
      this.typed = true;
      this.hasNumbers ||= cell.includes('.');
      return;
    }
    const fraction = /^\d+[.,](\d\d?)$/.exec(cell)?.[1];
    if (fraction === undefined) return;
    this.scales.add(fraction.length);
    this.padded ||= /[1-9]0/.test(fraction);
  }

  describe(): Pick<GridColumn, 'hasNumbers' | 'textMarks'> {
    // People type 1.10 as text to keep it apart from 1.1.
    const labels = this.padded && (this.typed || this.scales.size > 1);
    return { hasNumbers: this.hasNumbers, textMarks: labels ? 'labels' : this.typed ? undefined : 'all' };
  }
}
