import { Check, type LucideIcon } from 'lucide-react';
import { type KeyboardEvent, type MouseEvent, type ReactNode, useLayoutEffect, useRef, useState } from 'react';

interface TriggerProps {
  'aria-haspopup': 'menu';
  'aria-expanded': boolean;
  onPointerDown(): void;
  onClick(event: MouseEvent<HTMLElement>): void;
}

interface MenuProps {
  trigger(props: TriggerProps): ReactNode;
  children: ReactNode;
}

export function Menu({ trigger, children }: MenuProps): ReactNode {
  const [anchor, setAnchor] = useState<HTMLElement | null>(null);
  // Pressing the trigger of an open menu dismisses it before the click arrives, which must not open it again.
  const wasOpen = useRef(false);
  return (
    <>
      {trigger({
        'aria-haspopup': 'menu',
        'aria-expanded': anchor !== null,
        onPointerDown: () => {
          wasOpen.current = anchor !== null;
        },
        onClick: (event) => {
          setAnchor(wasOpen.current ? null : event.currentTarget);
          wasOpen.current = false;
        },
      })}
      {anchor && (
        <Popup anchor={anchor} onClose={() => setAnchor(null)}>
          {children}
        </Popup>
      )}
    </>
  );
}

const GAP = 6;

/** A popover is in the top layer, so the canvas neither clips nor scales it. */
export function showBeside(menu: HTMLElement, anchor: HTMLElement): void {
  menu.showPopover();
  const { left, right, top, bottom } = anchor.getBoundingClientRect();
  const { offsetWidth: width, offsetHeight: height } = menu;
  menu.style.left = `${Math.max(GAP, left + width + GAP > innerWidth ? right - width : left)}px`;
  menu.style.top = `${Math.max(GAP, bottom + height + 2 * GAP > innerHeight ? top - height - GAP : bottom + GAP)}px`;
}

function Popup({ anchor, onClose, children }: { anchor: HTMLElement; onClose(): void; children: ReactNode }) {
  const ref = useRef<HTMLDivElement>(null);
  const getItems = () => [...(ref.current?.querySelectorAll<HTMLElement>('button:enabled') ?? [])];

  useLayoutEffect(() => {
    const menu = ref.current;
    if (!menu) return;
    showBeside(menu, anchor);
    menu.querySelector<HTMLElement>('button:enabled')?.focus();
  }, [anchor]);

  function close() {
    anchor.focus();
    onClose();
  }

  function onKeyDown(event: KeyboardEvent) {
    event.stopPropagation();
    const items = getItems();
    const at = items.indexOf(document.activeElement as HTMLElement);
    const next = { ArrowDown: (at + 1) % items.length, ArrowUp: at - 1, Home: 0, End: -1 }[event.key];
    if (next !== undefined) items.at(next)?.focus();
    else if (event.key === 'Escape' || event.key === 'Tab') close();
    else return;
    event.preventDefault();
  }

  return (
    <div
      ref={ref}
      role="menu"
      popover="auto"
      className="menu nodrag nopan nowheel"
      onToggle={(event) => event.newState === 'closed' && onClose()}
      onKeyDown={onKeyDown}
      onClick={(event) => {
        event.stopPropagation();
        close();
      }}
    >
      {children}
    </div>
  );
}

interface MenuItemProps {
  icon?: LucideIcon;
  /** Set for one of several choices. */
  checked?: boolean;
  detail?: string;
  keys?: string;
  danger?: boolean;
  onSelect(): void;
  children: ReactNode;
}

export function MenuItem({ icon: Icon, checked, detail, keys, danger, onSelect, children }: MenuItemProps): ReactNode {
  const role = checked === undefined ? { role: 'menuitem' } : { role: 'menuitemradio', 'aria-checked': checked };
  return (
    <button type="button" className={danger ? 'menu-item danger' : 'menu-item'} onClick={onSelect} {...role}>
      {Icon && <Icon aria-hidden />}
      <span className="grow">
        {children}
        {detail && <small>{detail}</small>}
      </span>
      {keys && <kbd aria-hidden>{keys}</kbd>}
      {checked !== undefined && <Check aria-hidden visibility={checked ? 'visible' : 'hidden'} />}
    </button>
  );
}
