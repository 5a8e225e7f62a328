import { identifierOf, isSameRecord } from '../../mappings/identifiers.js';
import type { Patient } from '../../mappings/records.js';
import type { Contact } from '../clinical/contact.js';
import { HAND_OVER_MS, isLocation, isPlaced, type Sighting } from '../clinical/patients/sightings.js';
import type { Holder } from '../store/care-directory.js';
import type { SignalEpoch } from '../store/signal-epoch.js';
import type { BedContext } from './bed-context.js';
import { RENEW_HOLDER_MS } from './care-exchange.js';
import { type CareHost, type SavedCare, trueMs } from './care-state.js';
import { takeDue, withSighting } from './rivals.js';

/** A bed that has reported no pulse for this long, while this one had one, has lost the patient. */
export const OUTLASTS_MS = 60_000;

export const holderIdOf = ({ bed, sensor, reachMs }: SignalEpoch): string => JSON.stringify([bed, sensor, reachMs]);

/** Tells the site whose pulse a sensor has, and deals with the other beds that have one for the same patient. */
export class Presence {
  constructor(
    private readonly context: BedContext,
    private readonly host: CareHost,
    private readonly care: { readonly state: SavedCare },
  ) {}

  /** Whether the patient's pulse was last seen in another bed, so that silence is expected here. */
  get isSeenElsewhere(): boolean {
    const { rivals, contact } = this.care.state;
    return rivals.some(({ sighting }) => sighting.toMs + HAND_OVER_MS > trueMs(this.host, contact?.lastMs ?? 0));
  }

  /** The sensor's patient, or the one whom its monitor names, if `other` is that one. */
  ownAmong(other: Patient): Patient | undefined {
    const { patient, claimed } = this.care.state;
    return [patient, claimed].find((own) => own && this.context.census.isSamePatient(other, own));
  }

  noteSighting(sighting: Sighting, contact: Contact): void {
    const { state } = this.care;
    const { bed } = this.context;
    if (sighting.bed === bed || !isLocation(sighting.bed) || !isLocation(bed)) return;
    state.rivals = withSighting(state.rivals, sighting);
    if (sighting.toMs >= trueMs(this.host, contact.fromMs))
      state.claimsAlertsMs = Math.max(state.claimsAlertsMs ?? 0, sighting.toMs + OUTLASTS_MS);
  }

  /** Publishes what is new, and answers the other beds. Returns what the alert service must hear of it, if anything. */
  share(contact: Contact): 'watching' | 'still-watching' | undefined {
    const { state } = this.care;
    const { context, host } = this;
    const hasOutlasted = state.claimsAlertsMs !== undefined && trueMs(host, contact.lastMs) > state.claimsAlertsMs;
    if (hasOutlasted) this.#outlast(contact);
    const isRenewalDue = !contact.isBroken && context.receivedMs - state.publishedMs > RENEW_HOLDER_MS;
    if (state.publishedMs === 0 || isRenewalDue) this.publish();

    let isEarlier = false;
    for (const rival of state.rivals) {
      const patient = this.ownAmong(rival.sighting.patient);
      if (!patient) continue;
      const sighting = { ...this.#seen(contact, patient), patient: identifierOf(patient) };
      const { reports, overlap } = takeDue(rival, sighting.fromMs, sighting.toMs);
      const { bed, fromMs } = rival.sighting;
      if (reports) context.exchange.send({ type: 'sighting', bed, sighting, hasCare: false }, context.receivedMs);
      if (overlap) host.addSighting(overlap);
      // The other bed has taken the alerts over, but it may be the one with the wrong name.
      isEarlier ||= overlap !== undefined && sighting.fromMs < fromMs;
    }
    return hasOutlasted ? 'watching' : isEarlier ? 'still-watching' : undefined;
  }

  holder(epoch: SignalEpoch, contact: Contact, patient: Patient | undefined): Holder {
    const { cares, outlastedMs } = this.care.state;
    const own = { id: holderIdOf(epoch), sensor: epoch.sensor, cares, seenMs: this.context.receivedMs, outlastedMs };
    const seen = this.#seen(contact, patient);
    const restsOnCensus = patient && seen.namedSinceMs === undefined && isPlaced(this.context.census, seen, patient);
    return { ...seen, ...own, patient: patient && identifierOf(patient), restsOnCensus: restsOnCensus || undefined };
  }

  /** Care with no patient is filed only under the new name of a bed that was renamed. */
  publish(renamedTo?: string): void {
    const { state } = this.care;
    const { contact, patient, claimed } = state;
    const { epoch } = this.host;
    const { exchange, outputs, receivedMs } = this.context;
    // A replay publishes nothing, and an earlier release never did. So it stays due.
    if (!contact || !epoch || outputs.muted) return;
    state.publishedMs = receivedMs;
    if (patient) exchange.publish(`patient:${patient.id}`, this.holder(epoch, contact, patient));
    else if (renamedTo) exchange.publish(`bed:${renamedTo}`, this.holder(epoch, contact, undefined));
    if (claimed && !(patient && isSameRecord(claimed, patient)))
      exchange.publish(`patient:${claimed.id}`, { ...this.holder(epoch, contact, claimed), cares: [] });
  }

  /** The other bed's pulse has stopped and this one goes on, so the patient is here, and this is their latest sensor. */
  #outlast(contact: Contact): void {
    const { state } = this.care;
    state.claimsAlertsMs = undefined;
    if (!state.rivals.some(({ sighting }) => sighting.fromMs > trueMs(this.host, contact.fromMs))) return;
    state.inheritsAfterMs = state.outlastedMs = trueMs(this.host, contact.lastMs) - OUTLASTS_MS;
    state.publishedMs = 0;
  }

  #seen({ fromMs, lastMs }: Contact, patient: Patient | undefined): Omit<Sighting, 'patient'> {
    const { host, context } = this;
    const { named, namedSinceMs = 0 } = host.epoch ?? {};
    const isNamed = named && patient && context.census.isNameOf(named, patient);
    return {
      bed: context.bed,
      fromMs: trueMs(host, fromMs),
      toMs: trueMs(host, lastMs),
      namedSinceMs: isNamed ? trueMs(host, namedSinceMs) : undefined,
      namedAs: isNamed && named.id !== patient.id ? named.id : undefined,
    };
  }
}
