import { AlertBook, type BookContext } from './alert-book.js';
import { viewOf } from './alert.js';
import type { AlertView } from './api-schemas.js';
import { PRIORITIES } from './setting-parts.js';

const rank = ({ priority }: AlertView): number => PRIORITIES.indexOf(priority);

/** The most urgent first, and then the newest. */
export async function readOpenAlerts(context: BookContext): Promise<AlertView[]> {
  const open = (await new AlertBook(context).open()).map(viewOf);
  return open.sort((one, other) => rank(one) - rank(other) || other.raisedMs - one.raisedMs);
}
