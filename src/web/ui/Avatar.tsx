import type { ReactNode } from 'react';
import { usePerson } from '../people.js';

// Each is dark enough for white text, and shows on both themes.
const COLORS = ['#c2410c', '#7c3aed', '#be185d', '#15803d', '#2563eb', '#a16207', '#0f766e', '#a21caf'];

export function colorOf(userId: string): string | undefined {
  let hash = 0;
  for (const character of userId) hash = (hash * 31 + character.charCodeAt(0)) >>> 0;
  return COLORS[hash % COLORS.length];
}

export function Avatar({ userId }: { userId: string }): ReactNode {
  const { name, detail } = usePerson(userId);
  const title = detail ? `${name} (${detail})` : name;
  return (
    <span className="avatar" role="img" aria-label={name} title={title} style={{ background: colorOf(userId) }}>
      {[...name][0]?.toUpperCase()}
    </span>
  );
}

export function PersonName({ userId }: { userId: string }): ReactNode {
  return usePerson(userId).name;
}
