// A seeded health system that knows who is really where. It shares no code with the gateway's census.
import { newBody } from './bodies.js';
import { newDice } from './dice.js';
import { Facility } from './facility.js';
import { Stay } from './stay.js';
import { ABSENCES, ADMISSIONS, INTERLUDES, TRANSFERS } from './stories.js';

/** Long enough for a blood-loss baseline, even after a stale name. */
const CALM_SECONDS = 450;
const LAST_BED_OF_A_BLEED_SECONDS = 540;

const cardsOf = (stories, counts) => ({
  ...Object.fromEntries(Object.keys(stories).map((key) => [key, 1])),
  ...counts,
});

export class HealthSystem {
  stays = [];
  /** Every entry, with the `arrivesS` of each copy, in order of arrival. */
  deliveries = [];
  #dice;
  #decks;
  #isPerfect;
  #expected = [];
  #bodies = 0;

  /**
   * Patients arrive over `minutes`. With `perfect` the same kinds of stay have no mistakes, delays, stale names or clashes,
   * which shows what a gateway charts when identity is no problem.
   */
  constructor({ seed, stays, minutes, bleedingShare = 0.12, perfect = false }) {
    const dice = (this.#dice = newDice(seed));
    this.#isPerfect = perfect;
    this.facilities = ['EAST', 'WEST'].map(
      (name) => new Facility(name, dice, perfect ? { prefix: name[0], monitors: ['names', 'nameless'] } : {}),
    );
    const bleeders = Math.round(25 * bleedingShare);
    this.#decks = {
      bleeds: dice.deck({ yes: bleeders, no: 25 - bleeders }),
      admission: dice.deck(
        perfect ? { admitted: 1 } : cardsOf(ADMISSIONS, { admitted: 5, 'admitted under a stand-in number': 3 }),
      ),
      transfer: dice.deck(perfect ? { transferred: 1 } : cardsOf(TRANSFERS, { transferred: 3 })),
      interlude: dice.deck(perfect ? { nothing: 1 } : cardsOf(INTERLUDES, { nothing: 4 })),
      course: dice.deck({ stays: 3, moves: 4, swaps: 1, ...(!perfect && cardsOf(ABSENCES)) }),
    };
    while (this.stays.length < stays) {
      const atS = 60 + Math.floor((60 * minutes * this.stays.length) / stays) + dice.between(0, 20);
      this.#plan(dice.pick(this.facilities), atS, this.stays.length + 1 < stays);
    }
    this.#leaveStaleNames();
    this.#post();
    this.endS = this.deliveries.at(-1).arrivesS;
  }

  /** This person is admitted, or admitted again, at some time after `fromS`. */
  expect(person, fromS) {
    this.#expected.push({ person, fromS });
  }

  #plan(facility, atS, hasRoomForTwo) {
    const course = this.#decks.course();
    const stay = this.#newStay(facility, atS);
    if (course === 'swaps' && hasRoomForTwo) return this.#swap(stay, this.#newStay(facility, atS), atS);
    if (course in ABSENCES) return this.#goAway(stay, atS, course);

    const moves = course === 'stays' && stay.bleedsFromS === undefined ? 0 : this.#dice.pick([1, 1, 2]);
    let [bed, fromS] = [undefined, atS];
    for (let leg = 0; leg <= moves; leg++) {
      const toS = fromS + this.#secondsInBed(stay, leg === 0, leg === moves);
      const from = bed;
      bed = facility.reserve(fromS, toS, from);
      const stretch = stay.lieIn(bed, fromS, toS);
      if (from) this.#tell(stay, TRANSFERS, this.#decks.transfer(), fromS, from, bed);
      else this.#admit(stay, atS, stretch);
      this.#interlude(stay, stretch);
      fromS = toS;
    }
    this.#discharge(stay, fromS, bed);
  }

  #goAway(stay, atS, how) {
    const leavesS = atS + this.#secondsInBed(stay, true, false);
    const returnsS = leavesS + this.#dice.between(150, 300);
    const endS = returnsS + this.#secondsInBed(stay, false, true);
    const bed = stay.facility.reserve(atS, endS);
    this.#admit(stay, atS, stay.lieIn(bed, atS, leavesS));
    this.#tell(stay, ABSENCES, how, leavesS, returnsS, bed);
    stay.lieIn(bed, returnsS, endS);
    this.#discharge(stay, endS, bed);
  }

  #swap(one, other, atS) {
    const pair = [one, other];
    const swapS = atS + Math.max(...pair.map((stay) => this.#secondsInBed(stay, true, false)));
    const endS = swapS + Math.max(...pair.map((stay) => this.#secondsInBed(stay, false, true)));
    const beds = pair.map((stay) => stay.facility.reserve(atS, endS));
    pair.forEach((stay, n) => this.#admit(stay, atS, stay.lieIn(beds[n], atS, swapS)));
    const second = { stay: other, number: other.number, visit: other.visit, bed: beds[0], from: beds[1] };
    one.enter('A17', swapS, { bed: beds[1], from: beds[0], second });
    other.swaps.push(one.entries.at(-1));
    pair.forEach((stay, n) => {
      stay.story.push('swapped');
      stay.lieIn(beds[1 - n], swapS, endS);
      this.#discharge(stay, endS, beds[1 - n]);
    });
  }

  #newStay(facility, atS) {
    const due = this.#expected.findIndex(({ person, fromS }) => person.facility === facility && fromS < atS);
    const person = due < 0 ? facility.newPerson() : this.#expected.splice(due, 1)[0].person;
    person.body ??= newBody(++this.#bodies, this.#dice.random);
    const stay = new Stay(person, this.#dice, this.#isPerfect);
    if (this.#decks.bleeds() === 'yes' && person.stays.length === 1) stay.bleedsFromS = atS + CALM_SECONDS;
    this.stays.push(stay);
    return stay;
  }

  /** Some who bleed are moved before that could be noticed, and most with the alarm open. */
  #secondsInBed({ bleedsFromS }, isFirst, isLast) {
    if (bleedsFromS !== undefined && isFirst) return CALM_SECONDS + this.#dice.pick([60, 260, 280, 300]);
    if (bleedsFromS !== undefined && isLast) return LAST_BED_OF_A_BLEED_SECONDS;
    return isFirst ? this.#dice.between(360, 540) : this.#dice.between(270, 420);
  }

  #tell(stay, stories, name, ...details) {
    if (name !== 'nothing') stay.story.push(name);
    stories[name](stay, ...details);
  }

  #admit(stay, atS, stretch) {
    this.#tell(stay, ADMISSIONS, this.#decks.admission(), atS, stretch, this);
  }

  /** Only where the clerk has finished with the arrival, and has time before the next move. */
  #interlude(stay, { bed, fromS, toS }) {
    const earliestS = Math.max(fromS, stay.entries.at(-1).enteredS) + 10;
    const latestS = toS - 200;
    if (earliestS > latestS) return;
    this.#tell(stay, INTERLUDES, this.#decks.interlude(), this.#dice.between(earliestS, latestS), bed);
  }

  #discharge(stay, atS, bed) {
    const isOnlyByHand = stay.entries.every(({ event }) => !event.startsWith('A')) && !stay.story.includes('swapped');
    stay.enter(isOnlyByHand ? 'vacate' : 'A03', atS, { bed });
    if (stay.bleedsFromS === undefined && this.#dice.chance(0.1)) this.expect(stay.person, atS + 300);
  }

  #leaveStaleNames() {
    for (const bed of this.facilities.flatMap(({ beds }) => beds)) {
      bed.stretches.sort((a, b) => a.fromS - b.fromS);
      if (bed.monitor !== 'stale') continue;
      bed.stretches.forEach((stretch, n) => {
        if (n === 0) return;
        const last = bed.stretches[n - 1];
        stretch.stale = { number: nameAt(last, last.toS), untilS: stretch.fromS + this.#dice.between(15, 75) };
      });
    }
  }

  /** An interface engine holds up a quarter of the messages, so they overtake each other, and sends a tenth again. */
  #post() {
    const dice = this.#dice;
    for (const entry of this.stays.flatMap(({ entries }) => entries)) {
      const isSure = this.#isPerfect || !entry.event.startsWith('A');
      const delayS = isSure || dice.chance(0.75) ? 0 : dice.between(10, dice.chance(0.8) ? 150 : 420);
      entry.arrivesS = entry.enteredS + delayS;
      this.deliveries.push({ entry, arrivesS: entry.arrivesS });
      if (!isSure && dice.chance(0.1)) this.deliveries.push({ entry, arrivesS: entry.arrivesS + dice.between(0, 300) });
    }
    this.deliveries.sort((a, b) => a.arrivesS - b.arrivesS);
  }
}

/** The record number that the monitor gives at a time of this stretch, if any. */
export function nameAt({ bed, names, stale }, atS) {
  if (bed.monitor === 'nameless') return undefined;
  return stale && atS < stale.untilS ? stale.number : names.findLast(({ fromS }) => fromS <= atS).number;
}
