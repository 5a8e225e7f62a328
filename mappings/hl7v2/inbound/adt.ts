import { Refused } from '../../inbound/refused.js';
import { abbreviate } from '../../inbound/strings.js';
import type { CensusChange, CensusRecord } from '../../records.js';
import { EFFECTS, isIdentityEffect } from './adt-events.js';
import { AdtGroup } from './adt-group.js';
import { formerPatientOf, readIdentityChange } from './adt-identity.js';
import { readMovement } from './adt-movements.js';
import { censusRecords } from './census-records.js';
import { mergeGroups, type PatientGroup, type Scope } from './groups.js';
import { identifiersIn } from './subject.js';

/** Each costs a search of PID-3 for every identifier in MRG-1. */
const MAX_GROUPS = 100;

export function readAdt(event: string, patientGroups: PatientGroup[], scope: Scope): CensusRecord[] {
  const { context, message } = scope;
  const isIgnored = context.options.source.ignoreEvents.includes(event);
  const effect = isIgnored ? 'none' : EFFECTS.get(event);
  const all = isIdentityEffect(effect) ? mergeGroups(message) : patientGroups;
  const evn = message.find('EVN');
  const first = new AdtGroup(event, effect, all[0], scope, evn);
  context.noteBed(first.location);
  if (effect === 'none')
    return first.ignore(isIgnored ? "it is in the source's ignoreEvents" : 'it does not change who is in a bed');
  if (effect === 'swap' && all.length !== 2) throw new Refused('missing', 'A swap needs two PID and PV1 pairs.');
  if (isIdentityEffect(effect) && all.length > MAX_GROUPS)
    throw new Refused('too-large', `The message has over ${MAX_GROUPS} MRG segments.`);

  const groups = [first, ...all.slice(1).map((each) => new AdtGroup(event, effect, each, scope, evn))];
  return censusRecords(groups.flatMap(changesOf), scope);
}

function changesOf(group: AdtGroup): CensusChange[] {
  const { event, effect, patient, malformedTime } = group;
  if (!effect || effect === 'none') {
    const patients = [patient, formerPatientOf(group)];
    if (!group.location && !patients.some(Boolean)) return group.ignore('it names no bed, and no patient of ours');
    const why = 'it is not understood, and could change who is in a bed';
    return group.doubt(why, patients, event ? `ignoreEvents: [${abbreviate(event)}]` : undefined);
  }
  if (identifiersIn(group.segments.pid, 3).length === 0)
    return group.incomplete('missing', 'PID-3 has no patient identifier', [formerPatientOf(group)]);
  if (malformedTime)
    return group.incomplete('malformed', `${malformedTime} is not a valid timestamp`, [
      patient,
      formerPatientOf(group),
    ]);
  return isIdentityEffect(effect) ? readIdentityChange(effect, group) : readMovement(effect, group);
}
