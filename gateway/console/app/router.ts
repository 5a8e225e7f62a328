// The view is in the address after the #, so each can be bookmarked and the back button works.
import { signal } from '@preact/signals';

export interface Route {
  view: string;
  /** A bed, a record number, or a message's id. */
  item?: string;
  query: URLSearchParams;
}

function read(): Route {
  const [path, query] = location.hash.slice(2).split('?');
  const [view, item] = path.split('/');
  try {
    return {
      view: view || 'ward',
      item: item ? decodeURIComponent(item) : undefined,
      query: new URLSearchParams(query),
    };
  } catch {
    return { view: 'ward', query: new URLSearchParams() };
  }
}

export const route = signal(read());
addEventListener('hashchange', () => (route.value = read()));

export const bedLink = (bed: string): string => `#/beds/${encodeURIComponent(bed)}`;

export const patientLink = ({ id, authority = '' }: { id: string; authority?: string }): string =>
  `#/patients/${encodeURIComponent(id)}?${new URLSearchParams({ authority })}`;

/** For a change of filter, which the back button shouldn't have to step through. */
export function replaceRoute(hash: string): void {
  history.replaceState(null, '', hash);
  route.value = read();
}
