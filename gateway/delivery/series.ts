import { hash } from 'node:crypto';
import { identifierOf, isSameRecord } from '../../mappings/identifiers.js';
import type { Patient } from '../../mappings/records.js';
import { sortable } from '../../queues/delivery/shard-store.js';
import type { OutboxEntry } from '../../queues/outbox.js';
import type { ParkedNote, QueuedSet, Withdrawing } from '../store/destination-queue.js';
import type { PlacedSet } from '../store/last-words.js';

/** `inDoubt`: an earlier attempt may have reached the receiver. */
export type Entry = OutboxEntry<QueuedSet> & { inDoubt: boolean };

/**
 * The sets of one bed, patient and sensor. Only the first is ever in flight, which is what keeps their order. Their
 * withdrawals are a series of their own, so that none waits behind a set for which the EHR has no patient.
 */
export interface Series {
  readonly key: string;
  patient: Patient;
  readonly bed: string;
  readonly sensor: string;
  withdrawing?: Withdrawing;
  /** The oldest sets, as far as they have been read. */
  entries: Entry[];
  /** Present while the series is parked. All of its sets are then parked, new ones too. */
  note?: ParkedNote;
}

export function placed({ id, value }: OutboxEntry<QueuedSet>): PlacedSet {
  return { set: value, position: value.position ?? sortable(value.refusedMs ? `${value.refusedMs}-0` : id) };
}

/** Whether a series' first set must wait for withdrawals that were queued before it. Both have their first set read. */
export function waitsFor({ entries: [first] }: Series, { entries, withdrawing }: Series): boolean {
  if (!first || entries.length === 0 || !withdrawing) return false;
  const { atMs } = first.value;
  return atMs >= withdrawing.fromMs && atMs <= withdrawing.toMs && sortable(entries[0].id) < sortable(first.id);
}

/** A key is this stem, and then a dot and a count if other authorities' series have the same. */
const stemOf = (patientId: string, bed: string, sensor: string, retracted?: boolean): string =>
  hash('sha1', JSON.stringify([patientId, bed, sensor]), 'base64') + (retracted ? '-' : '');

/** Finds a set's series. One number has several when authorities differ, but one while its authority is only unstated. */
export class SeriesIndex {
  readonly #byStem = new Map<string, Series[]>();

  addParked(key: string, note: ParkedNote): Series {
    const { patientId: id, assigner, bed, sensor, withdrawing } = note;
    return this.#add({ key, patient: { ...assigner, id }, bed, sensor, withdrawing, entries: [], note });
  }

  /** The series that a set joins, which may be a new one. */
  join({ patient, bed, sensor, atMs, retracted, successor }: QueuedSet): Series {
    const stem = stemOf(patient.id, bed, sensor, retracted);
    const siblings = this.#byStem.get(stem) ?? [];
    let series = siblings.find((each) => isSameRecord(each.patient, patient));
    if (!series) {
      let key = stem;
      for (let count = 1; siblings.some((each) => each.key === key); count++) key = `${stem}.${count}`;
      series = this.#add({ key, patient: identifierOf(patient), bed, sensor, entries: [] });
    } else if (patient.authority && !series.patient.authority) series.patient = identifierOf(patient);

    if (retracted) {
      const span = (series.withdrawing ??= { patientIds: [patient.id], fromMs: atMs, toMs: atMs });
      span.fromMs = Math.min(span.fromMs, atMs);
      span.toMs = Math.max(span.toMs, atMs);
      if (successor && !span.patientIds.includes(successor.id)) span.patientIds.push(successor.id);
    }
    return series;
  }

  /** The series whose sets can share an id with these withdrawals, or a row of the chart: those of any authority. */
  affectedBy({ withdrawing, bed, sensor }: Series): Series[] {
    return withdrawing?.patientIds.flatMap((id) => this.#byStem.get(stemOf(id, bed, sensor)) ?? []) ?? [];
  }

  delete(series: Series): void {
    const [stem] = series.key.split('.');
    const left = this.#byStem.get(stem)?.filter((each) => each !== series) ?? [];
    if (left.length > 0) this.#byStem.set(stem, left);
    else this.#byStem.delete(stem);
  }

  #add(series: Series): Series {
    const [stem] = series.key.split('.');
    this.#byStem.set(stem, [...(this.#byStem.get(stem) ?? []), series]);
    return series;
  }
}
