// One hospital's beds and record numbers. Unless told otherwise, every facility uses the same names and numbers.

/** What a bed's monitor says in PID-3: who is on it, no one, or at first whoever was on it last. */
const MONITORS = ['names', 'nameless', 'names', 'stale', 'nameless'];
const UNITS = ['ICU', 'OR', 'WARD'];
/** A stand-in number is given out again this long after its merge. */
const STAND_IN_REST_SECONDS = 240;

export class Facility {
  beds = [];
  /** For each record number, whose chart it is from each time on. */
  #charts = new Map();
  #standIns = [];
  #lastNumber = 100;
  #lastVisit = 7000;

  constructor(name, dice, { prefix = '', monitors = MONITORS } = {}) {
    Object.assign(this, { name, dice, prefix, monitors });
  }

  /** A bed that is free for that time. It is the one vacated last, so that patients follow each other closely. */
  reserve(fromS, toS, except) {
    const isFree = (bed) => bed !== except && bed.taken.every((each) => each.toS < fromS || toS < each.fromS);
    const vacatedS = ({ taken }) => Math.max(-1, ...taken.map((each) => each.toS).filter((atS) => atS < fromS));
    const bed = this.beds.filter(isFree).sort((a, b) => vacatedS(b) - vacatedS(a))[0] ?? this.#addBed();
    bed.taken.push({ fromS, toS });
    return bed;
  }

  /** Any other bed, occupied or not. */
  wrongBed(right) {
    return this.dice.pick(this.beds.filter((bed) => bed !== right)) ?? this.#addBed();
  }

  newVisit() {
    return `V${++this.#lastVisit}`;
  }

  /** Someone with a chart of their own. */
  newPerson() {
    const person = { facility: this, number: `${this.prefix}${++this.#lastNumber}`, stays: [] };
    this.giveChart(person.number, person, -Infinity);
    return person;
  }

  /** A number for a patient who can't say who they are, from their arrival until it is merged. */
  lendStandIn(person, fromS) {
    let standIn = this.#standIns.find(({ mergedS }) => mergedS + STAND_IN_REST_SECONDS < fromS);
    if (!standIn) this.#standIns.push((standIn = { number: `${this.prefix}TRAUMA${this.#standIns.length + 1}` }));
    standIn.mergedS = Infinity;
    this.giveChart(standIn.number, person, fromS);
    return standIn;
  }

  giveChart(number, person, fromS) {
    const owners = [...(this.#charts.get(number) ?? []), { person, fromS }];
    this.#charts.set(
      number,
      owners.toSorted((a, b) => (a.fromS < b.fromS ? -1 : 1)),
    );
  }

  /** On whose chart a value of this time lies, if it is filed under this number. */
  ownerOf(number, atS) {
    return this.#charts.get(number)?.findLast(({ fromS }) => fromS <= atS)?.person;
  }

  #addBed() {
    const count = this.beds.length;
    const name = `${this.prefix}${UNITS[count % UNITS.length]}^${1 + Math.floor(count / UNITS.length)}^A`;
    const bed = { facility: this, name, monitor: this.dice.pick(this.monitors), taken: [], stretches: [] };
    this.beds.push(bed);
    return bed;
  }
}
