/** What a cell's number format says that its number is. A number stands for that many digits, padded with zeros. */
export type NumberStyle = 'plain' | 'date' | 'datetime' | 'time' | 'duration' | number;

const DAY_MS = 86_400_000;

export function builtInStyle(id: number): NumberStyle {
  if (id === 22) return 'datetime';
  if (id === 46) return 'duration';
  if ((id >= 18 && id <= 21) || id === 32 || id === 33 || id === 45 || id === 47) return 'time';
  // From 27 on, these are the dates of East Asian locales.
  return (id >= 14 && id <= 17) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? 'date' : 'plain';
}

export function customStyle(code: string): NumberStyle {
  if (/^00+$/.test(code)) return code.length;
  if (/\[(h+|m+|s+)\]/i.test(code)) return 'duration';
  const letters = code.replace(/"[^"]*"|\[[^\]]*\]|[\\_*].|general|am\/pm|a\/p/gi, '');
  const time = /[hs]/i.test(letters);
  if (/[yd]/i.test(letters) || (!time && /m/i.test(letters))) return time ? 'datetime' : 'date';
  return time ? 'time' : 'plain';
}

/** A number cell as text that the readings of a CSV file understand. */
export function numberText(stored: string, style: NumberStyle, date1904: boolean): string {
  const number = Number(stored);
  if (!Number.isFinite(number)) return stored;
  // A workbook holds doubles, and writes 0.1 as 0.10000000000000001.
  const plain = /^-?[1-9]\d*$/.test(stored) ? stored : String(number);
  if (typeof style === 'number') return /^\d+$/.test(plain) ? plain.padStart(style, '0') : plain;
  if (style === 'plain' || number < 0 || number >= 2_957_000) return plain;

  const ms = Math.round(number * DAY_MS);
  const time = new Date(ms).toISOString().slice(11, 23).replace('.000', '');
  if (style === 'duration') return `${String(Math.floor(ms / 3_600_000)).padStart(2, '0')}${time.slice(2)}`;
  if (style === 'time' && ms < DAY_MS) return time;
  // The 1900 system counts a 29 February that the year did not have.
  const epoch = date1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, number < 60 ? 31 : 30);
  const date = new Date(epoch + ms).toISOString().slice(0, 10);
  return style === 'date' && ms % DAY_MS === 0 ? date : `${date} ${time}`;
}
