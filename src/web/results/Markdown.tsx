import DOMPurify from 'dompurify';
import { Marked } from 'marked';
import { type ReactNode, useLayoutEffect, useRef } from 'react';

const markdown = new Marked({
  renderer: {
    html: ({ text }) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;'),
    checkbox: ({ checked }) => (checked ? '☑ ' : '☐ '),
  },
});

const ALLOWED_TAGS =
  'h1 h2 h3 h4 h5 h6 p br hr a em strong del code pre blockquote ul ol li table thead tbody tr th td img'.split(' ');
const ALLOWED_ATTR = ['href', 'title', 'src', 'alt', 'align', 'start'];

/** HTML in the source is shown as text, and what Markdown itself makes is sanitised all the same. */
export function Markdown({ source }: { source: string }): ReactNode {
  const ref = useRef<HTMLDivElement>(null);

  useLayoutEffect(() => {
    const html = markdown.parse(source, { async: false });
    const content = DOMPurify.sanitize(html, { ALLOWED_TAGS, ALLOWED_ATTR, RETURN_DOM_FRAGMENT: true });
    if (!content) return;
    for (const link of content.querySelectorAll('a'))
      Object.assign(link, { target: '_blank', rel: 'noopener noreferrer' });
    ref.current?.replaceChildren(content);
  }, [source]);

  return <div ref={ref} className="prose" />;
}
