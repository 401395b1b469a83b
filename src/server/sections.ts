/** Every part of the server's address space, most particular first. The role matrix must try each. */
export const SECTIONS = [
  '/graphql',
  '/canvases/import',
  '/canvases/:id/graphql',
  '/canvases/*',
  '/auth/*',
  '/links/:id',
  '/mcp',
  '/healthz',
  '/metrics',
] as const;

export type Section = (typeof SECTIONS)[number];

const PATTERNS = SECTIONS.map((section) => ({
  section,
  pattern: new RegExp(`^${section.replace(':id', '[^/]+').replace('*', '.*')}$`, 's'),
}));

/** Undefined for what can only be one of the page's files. */
export const sectionOf = (path: string): Section | undefined =>
  PATTERNS.find(({ pattern }) => pattern.test(path))?.section;
