import type { ReactNode } from 'react';

// Each is dark enough for white text, and shows on both themes.
const COLORS = ['#c2410c', '#7c3aed', '#be185d', '#15803d', '#2563eb', '#a16207', '#0f766e', '#a21caf'];

export function colorOf(userId: string): string | undefined {
  let hash = 0;
  for (const character of userId) hash = (hash * 31 + character.charCodeAt(0)) >>> 0;
  return COLORS[hash % COLORS.length];
}

export function Avatar({ userId }: { userId: string }): ReactNode {
  return (
    <span className="avatar" role="img" aria-label={userId} title={userId} style={{ background: colorOf(userId) }}>
      {[...userId][0]?.toUpperCase()}
    </span>
  );
}
