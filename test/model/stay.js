// One stay: where the body really was, and what clerks and nurses entered about it. Times are seconds from the run's start.

export class Stay {
  /** The times on a monitor. Each has its `bed`, and the `names` that a monitor there would give from each time on. */
  stretches = [];
  /** ADT messages and requests by hand. `atS` is when it happened, and `enteredS` when someone typed it. */
  entries = [];
  /** Another stay's entries that move this patient too. */
  swaps = [];
  /** What happened, for the report of a failure. */
  story = [];
  /** When the patient begins to bleed, if they do. It never stops. */
  bleedsFromS;
  #enteredS = 0;

  constructor(person, dice, isPrompt) {
    const { facility, body, number } = person;
    Object.assign(this, { person, facility, body, dice, isPrompt });
    /** As the ADT system has them now, rightly or not. */
    this.number = number;
    this.visit = facility.newVisit();
    person.stays.push(this);
  }

  /** The probe goes on a little after the patient arrives, and comes off a little before they leave. */
  lieIn(bed, fromS, toS) {
    const stretch = {
      stay: this,
      bed,
      fromS: fromS + this.dice.between(3, 30),
      toS: toS - this.dice.between(3, 20),
      names: [{ fromS, number: this.person.number }],
    };
    this.stretches.push(stretch);
    bed.stretches.push(stretch);
    return stretch;
  }

  /** Gives the time at which it was entered, which is soon after it happened, and in order. */
  enter(event, atS, fields = {}) {
    const { number, visit, facility } = this;
    const lagS = this.isPrompt ? 0 : this.dice.between(0, 45);
    this.#enteredS = Math.max(this.#enteredS + 2, atS + lagS, fields.notBeforeS ?? 0);
    this.entries.push({ event, atS, enteredS: this.#enteredS, stay: this, facility, number, visit, ...fields });
    return this.#enteredS;
  }

  /** The last entry was a mistake, and it takes a while until someone notices. */
  notice() {
    this.#enteredS += this.dice.between(30, 150);
    return this.#enteredS;
  }

  /** Some systems put the time of the cancelled event in EVN-6, as the standard asks, and some that of the cancellation. */
  cancel(event, atS, fields) {
    const noticedS = this.notice();
    this.enter(event, this.dice.chance(0.5) ? atS : noticedS, { ...fields, aboutS: atS });
  }
}
