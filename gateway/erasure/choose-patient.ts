import { compareAuthorities, identifierOf, isSameRecord } from '../../mappings/identifiers.js';
import type { Patient } from '../../mappings/records.js';
import { identifiersOf } from '../clinical/patients/forgetting.js';
import { CareDirectory } from '../store/care-directory.js';
import { HttpError } from '../transport/http-error.js';
import type { ErasureContext } from './context.js';
import { UnfinishedErasures } from './unfinished.js';

/** Everyone who is known by a number. A site with no ADT has patients whom only their monitors name. */
async function knownBy({ census, beds, store }: ErasureContext, id: string): Promise<Patient[]> {
  const [read, sets, holders, unfinished] = await Promise.all([
    census.read({ numbers: [id] }),
    beds.setsOfPatient(id),
    new CareDirectory(store).find([`patient:${id}`]),
    new UnfinishedErasures(store).find([{ id }]),
  ]);
  const inCensus = (read.folderOf(id)?.people ?? []).flatMap(identifiersOf);
  const all = [...inCensus, ...unfinished.flat(), ...[...sets, ...holders].flatMap(({ patient }) => patient ?? [])];
  const distinct: Patient[] = [];
  for (const each of all)
    if (each.id === id && each.authority && !distinct.some((other) => isSameRecord(each, other)))
      distinct.push(identifierOf(each));
  return distinct;
}

/** The one patient who is meant. An erasure can't be undone, so any doubt is a 409. */
export async function choosePatient(context: ErasureContext, asked: Patient): Promise<Patient> {
  const known = await knownBy(context, asked.id);
  const possible = known.filter((each) => isSameRecord(each, asked));
  if (possible.length === 0) return asked;
  if (possible.length === 1 && compareAuthorities(possible[0], asked) !== 'incomparable') return possible[0];
  const authorities = known.map(({ authority }) => authority).join(', ');
  throw new HttpError(
    409,
    `This number is known under ${authorities}. Give the authority that is meant. Nothing was erased.`,
  );
}
