import type { ReactNode } from 'react';
import type { Json } from '../../../client/index.js';
import { count, exactText } from '../format.js';
import type { Profile } from './use-profiles.js';

/** Never rounds some to none or most to all. */
function shareOf(part: number, whole: number): string {
  const percent = Math.round((100 * part) / (whole || 1));
  return percent === 0 && part > 0 ? '<1%' : percent === 100 && part < whole ? '>99%' : `${percent}%`;
}

function Histogram({ bins }: { bins: NonNullable<Profile['histogram']> }) {
  const most = Math.max(...bins.map((bin) => bin.count));
  const edge = (value: Json) => exactText(value).replace(/T00:00:00Z?$/, '');
  return (
    <span className="histogram">
      {bins.map(({ from, to, count: rows }, at) => (
        <i
          key={exactText(from)}
          title={`${edge(from)} to ${at < bins.length - 1 ? 'under ' : ''}${edge(to)}: ${count(rows, 'row')}`}
          style={{ backgroundSize: `100% ${rows === 0 ? '0' : `max(1px, ${(100 * rows) / most}%)`}` }}
        />
      ))}
    </span>
  );
}

function Commonest({ values, rowCount }: { values: NonNullable<Profile['commonest']>; rowCount: number }) {
  return (
    <span className="commonest">
      {values.map(({ value, count: rows }) => (
        <i
          key={JSON.stringify(value)}
          title={`${exactText(value)}: ${count(rows, 'row')}`}
          style={{ width: `${(100 * rows) / rowCount}%` }}
        />
      ))}
    </span>
  );
}

function captionOf({ histogram, commonest, rowCount }: Profile, format: (value: Json) => string): string {
  const [least, most, top] = [histogram?.[0]?.from, histogram?.at(-1)?.to, commonest?.[0]];
  if (least != null && most != null) return least === most ? format(least) : `${format(least)} – ${format(most)}`;
  if (!top) return '';
  return top.count === 1 && rowCount > 1 ? 'all different' : `${shareOf(top.count, rowCount)} ${format(top.value)}`;
}

interface Props {
  profile: Profile;
  isStale: boolean;
  format(value: Json): string;
}

/** A column at a glance. Its words are drawn by the style sheet, so that finding text in the page finds only cells. */
export function Summary({ profile, isStale, format }: Props): ReactNode {
  const { histogram, commonest, nulls, rowCount } = profile;
  const caption = captionOf(profile, format);
  const nullsText = `${nulls.toLocaleString('en')} of ${count(rowCount, 'row')} null`;
  return (
    <span className="summary" role="img" title={caption ? `${caption}; ${nullsText}` : nullsText} data-stale={isStale}>
      {histogram && <Histogram bins={histogram} />}
      {commonest && <Commonest values={commonest} rowCount={rowCount} />}
      <span className="caption" data-text={caption} data-nulls={nulls > 0 ? `${shareOf(nulls, rowCount)} null` : ''} />
    </span>
  );
}
