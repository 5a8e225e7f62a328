// Whether a message's signal goes on with the current epoch.
import { isSameRecord } from '../../mappings/identifiers.js';
import type { Origin, Patient } from '../../mappings/records.js';
import { isSameAssociation } from '../clinical/patients/association.js';
import type { Census } from '../clinical/patients/census.js';
import { bodySinceMs, spanBefore, spansOf, subjectOf } from '../clinical/patients/spans.js';
import type { SignalEpoch } from '../store/signal-epoch.js';

/** What a message says about its signal: device, patient and clock. */
export interface SignalMetadata {
  origin: Origin;
  patient?: Patient;
  facility?: string;
  model?: string;
  sampleRateHz?: number;
  demo: boolean;
  clockErrorMs: number;
  /** Set when the oximeter's waveform has stopped, and a pressure wave or the monitor's PI is the reference channel instead. */
  standIn: 'pressure' | 'number' | undefined;
}

/** What an epoch begins with. */
export type EpochIdentity = Pick<
  SignalEpoch,
  | 'bed'
  | 'hasFacility'
  | 'sensor'
  | 'bodySite'
  | 'device'
  | 'deviceNamespace'
  | 'named'
  | 'namedSinceMs'
  | 'earlier'
  | 'sightings'
  | 'clockErrorMs'
  | 'demo'
>;

/**
 * `same`: go on. `nameless`: go on, but hold the results until the name is back. `relabelled`: the same body with new
 * metadata, so the analysis is kept. `other`: start afresh.
 */
export type Relation = 'same' | 'nameless' | 'relabelled' | 'other';

/** A monitor that leaves the name out for longer has been told that the patient is gone. */
const STRAY_MS = 30_000;
const MAX_EARLIER_NAMES = 4;

export function isSameName(census: Census, one: Patient | undefined, other: Patient | undefined): boolean {
  if (!one || !other) return one === other;
  if (one.id === other.id && one.authority === other.authority) return true;
  return isSameRecord(one, other) || census.isSamePatient(one, other);
}

/** The identity of signal from `startMs` on. `last` is the sensor's last epoch, whose analysis it continues if it `goesOn`. */
export function identityOf(
  census: Census,
  { bed, sensor }: Pick<SignalEpoch, 'bed' | 'sensor'>,
  { origin, patient: named, facility, demo, clockErrorMs, standIn }: SignalMetadata,
  { startMs, last, goesOn }: { startMs: number; last: SignalEpoch | undefined; goesOn: boolean },
): EpochIdentity {
  const isNamedAsBefore = last !== undefined && isSameName(census, last.named, named);
  const renamed =
    last && !isNamedAsBefore ? [{ named: last.named, namedSinceMs: last.namedSinceMs, toMs: startMs }] : [];
  const earlier = goesOn ? [...(last?.earlier ?? []), ...renamed] : [];
  return {
    bed,
    sensor,
    hasFacility: facility ? true : undefined,
    bodySite: standIn ? last?.bodySite : origin.bodySite,
    device: origin.device,
    deviceNamespace: origin.deviceNamespace,
    named,
    namedSinceMs: isNamedAsBefore ? Math.min(last.namedSinceMs, startMs) : startMs,
    earlier: earlier.length > 0 ? earlier : undefined,
    sightings: last?.sightings,
    clockErrorMs,
    demo,
  };
}

/** For signal from the epoch's own device, or one that stands in for it. */
export function relationTo(census: Census, epoch: SignalEpoch, metadata: SignalMetadata, atMs: number): Relation {
  const { origin, patient, facility, clockErrorMs } = metadata;
  const { named } = epoch;
  const sameName = isSameName(census, named, patient);
  const sameDevice = origin.device === epoch.device || !origin.device || !epoch.device;
  // An epoch of format 1 doesn't say whether a facility was named, which matters only where two have the bed's name.
  const sameFacility = Boolean(facility) === Boolean(epoch.hasFacility) || !census.isShared(epoch.bed);
  const isAsBefore = sameDevice && sameFacility && clockErrorMs === epoch.clockErrorMs;
  if (sameName && sameDevice)
    return isAsBefore && (!patient?.visit || patient.visit === named?.visit) ? 'same' : 'relabelled';

  const now = spanBefore(epoch.spans, atMs + 1);
  const identity = identityOf(census, epoch, metadata, { startMs: atMs, last: epoch, goesOn: true });
  const [{ ownership }] = spansOf(census, identity, atMs);
  if (named && !patient && sameDevice && ownership.state === 'none' && (subjectOf(now) ?? epoch.namelessMs))
    return atMs - (epoch.namelessMs ?? atMs) < STRAY_MS ? 'nameless' : 'other';
  const isSame = isSameAssociation(ownership, now.ownership);
  if (sameName) return isSame ? 'relabelled' : 'other';
  if (isSame && !patient && isAsBefore) return 'same';

  // The name has changed. The analysis goes on if, with both names in their times, it is still one body.
  const spans = spansOf(census, { ...identity, unbrokenUntilMs: epoch.unbrokenUntilMs }, epoch.reachMs);
  const isOneBody = bodySinceMs(spanBefore(spans, atMs + 1)) <= epoch.reachMs && epoch.namelessMs === undefined;
  const isRenamedUnsettled = named && patient && ownership.state !== 'known';
  return isOneBody && !isRenamedUnsettled && (identity.earlier?.length ?? 0) <= MAX_EARLIER_NAMES
    ? 'relabelled'
    : 'other';
}
