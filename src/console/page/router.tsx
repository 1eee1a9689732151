import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';

type Query = Record<string, string | number | null | undefined>;

const MOVED = 'popstate';

/** A URL of the page or of a route. Each name is one segment, whatever it holds, and an empty value is left out. */
export function urlOf(names: string[], query: Query = {}): string {
  const given = Object.entries(query).flatMap(([key, value]) =>
    value || value === 0 ? [[key, `${value}`]] : [],
  );
  const search = new URLSearchParams(given).toString();
  return `/${names.filter(Boolean).map(encodeURIComponent).join('/')}${search && `?${search}`}`;
}

export function navigate(to: string, { replace = false } = {}): void {
  history[replace ? 'replaceState' : 'pushState'](null, '', to);
  dispatchEvent(new Event(MOVED));
}

/** Changes some of the view's parameters, with no new entry in the history. */
export function setQuery(changes: Query): void {
  const { names, query } = address();
  navigate(urlOf(names, { ...query, ...changes }), { replace: true });
}

interface Address {
  names: string[];
  query: Record<string, string | undefined>;
}

function address(): Address {
  const query = Object.fromEntries(new URLSearchParams(location.search));
  try {
    return { names: location.pathname.split('/').filter(Boolean).map(decodeURIComponent), query };
  } catch {
    return { names: [location.pathname], query };
  }
}

export function useAddress(): Address {
  const [, setHref] = useState(location.href);
  useEffect(() => {
    const update = (): void => setHref(location.href);
    update();
    addEventListener(MOVED, update);
    return () => removeEventListener(MOVED, update);
  }, []);
  return address();
}

interface LinkProps {
  to: string;
  class?: string;
  label?: string;
  current?: boolean;
  children: ComponentChildren;
}

export function Link({ to, label, current, children, ...rest }: LinkProps): JSX.Element {
  const follow = (event: MouseEvent): void => {
    if (event.button !== 0 || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(to);
  };
  return (
    <a
      href={to}
      class={rest.class}
      aria-label={label}
      aria-current={current ? 'page' : undefined}
      onClick={follow}
    >
      {children}
    </a>
  );
}
