import type { ComponentProps, MouseEvent, ReactNode } from 'react';
import { navigate } from '../route.js';

/** A link within the page, followed without a reload. */
export function Link({ href, ...rest }: ComponentProps<'a'> & { href: string }): ReactNode {
  function follow(event: MouseEvent) {
    if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(href);
  }
  return <a href={href} onClick={follow} {...rest} />;
}
