// Renders docs/ into dist/web/manual, so that the page's Help opens the manual of the running version.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { Marked, Renderer } from 'marked';

const OUT = 'dist/web/manual';
const STYLE = `
:root { color-scheme: light dark; font: 16px/1.55 system-ui, sans-serif }
body { max-width: 860px; margin: 24px auto; padding: 0 16px }
img { max-width: 100% }
pre, table { display: block; overflow: auto }
pre { padding: 12px; border-radius: 8px; background: #8882 }
table { border-collapse: collapse }
th, td { padding: 4px 10px; border: 1px solid #8884; text-align: left }`;

const isLocal = (href) => !/^\w+:/.test(href);

const markdown = new Marked({
  renderer: {
    heading({ tokens, text, depth }) {
      const id = text
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-');
      return `<h${depth} id="${id}">${this.parser.parseInline(tokens)}</h${depth}>\n`;
    },
    link(token) {
      // What lies outside docs/ is not served.
      if (token.href.startsWith('../../')) return this.parser.parseInline(token.tokens);
      const href = isLocal(token.href) ? token.href.replace(/\.md(?=#|$)/, '.html') : token.href;
      return Renderer.prototype.link.call(this, { ...token, href });
    },
  },
});

function writePage(path, text) {
  const contents = `${'../'.repeat(path.split('/').length - 1)}index.html`;
  const head = `<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>Millpond manual</title>`;
  const body = `<nav><a href="${contents}">Contents</a></nav><main>${markdown.parse(text)}</main>`;
  writeFileSync(`${OUT}/${path}`, `<!doctype html><html lang="en">${head}<style>${STYLE}</style>${body}</html>`);
}

const sections = { guides: '', reference: '', internals: '' };
for (const found of readdirSync('docs', { recursive: true }).sort()) {
  const path = found.replaceAll('\\', '/');
  mkdirSync(dirname(`${OUT}/${path}`), { recursive: true });
  if (path.endsWith('.png')) copyFileSync(`docs/${path}`, `${OUT}/${path}`);
  if (!path.endsWith('.md')) continue;
  const text = readFileSync(`docs/${path}`, 'utf8');
  writePage(path.replace(/md$/, 'html'), text);
  sections[dirname(path)] = `${sections[dirname(path)] ?? ''}- [${/^# (.+)/m.exec(text)?.[1] ?? path}](${path})\n`;
}
const listed = Object.entries(sections).map(([name, list]) => `## ${name[0].toUpperCase()}${name.slice(1)}\n${list}`);
writePage('index.html', `# Millpond manual\n${listed.join('\n')}`);
