// Fits an answer into a model's context. Whatever is left out says so in its place.
import type { CallToolResult } from '@modelcontextprotocol/sdk/types.js';

const MOST_CHARACTERS = 24_000;

function shorten(value: unknown, items: number, characters: number): unknown {
  if (typeof value === 'string') {
    const over = value.length - characters;
    return over > 0 ? `${value.slice(0, characters)}… [${over} more characters left out]` : value;
  }
  if (typeof value !== 'object' || value === null) return value;
  const inner = (item: unknown): unknown => shorten(item, items, characters);
  if (Array.isArray(value)) {
    const over = value.length - items;
    return [...value.slice(0, items).map(inner), ...(over > 0 ? [`[${over} more items left out]`] : [])];
  }
  const entries = Object.entries(value);
  const most = Math.max(items, 20);
  const kept = entries.slice(0, most).map(([key, item]) => [key, inner(item)]);
  return Object.fromEntries(
    entries.length > most ? [...kept, ['…', `[${entries.length - most} more keys left out]`]] : kept,
  );
}

export function toResult(answer: unknown): CallToolResult {
  let text = JSON.stringify(answer);
  for (let room = 8192; text.length > MOST_CHARACTERS && room >= 32; room = Math.floor(room * 0.7)) {
    text = JSON.stringify(shorten(answer, Math.floor(room / 32), Math.max(room, 100)));
  }
  if (text.length > MOST_CHARACTERS) text = `${text.slice(0, MOST_CHARACTERS)}… [the rest is left out]`;
  return { content: [{ type: 'text', text }] };
}
