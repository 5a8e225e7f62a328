// The ways in which a stay begins, is interrupted, moves on and ends. Every mistake is corrected, so the truth can be known.
// The events mean what HL7 v2.6 chapter 3 says of them.

/** Someone who is not in the hospital, and whose chart must stay empty. */
const stranger = ({ facility }) => facility.newPerson().number;

/** The monitor was given the same wrong number, and is put right soon after the record. */
function misname(stretch, number, untilS) {
  const { dice, person } = stretch.stay;
  stretch.names = [
    { fromS: 0, number },
    { fromS: untilS + dice.between(0, 40), number: person.number },
  ];
}

/** Each gets the stay, the time, and the first stretch on a monitor. */
export const ADMISSIONS = {
  admitted: (stay, atS, { bed }) => stay.enter('A01', atS, { bed }),
  'admitted to the wrong bed'(stay, atS, { bed }) {
    const wrong = stay.facility.wrongBed(bed);
    stay.enter('A01', atS, { bed: wrong });
    stay.cancel('A11', atS, { bed: wrong });
    if (stay.dice.chance(0.5)) stay.visit = stay.facility.newVisit();
    stay.enter('A01', atS, { bed });
  },
  'admitted as someone else, and cancelled'(stay, atS, stretch) {
    const wrong = { bed: stretch.bed, number: stranger(stay), visit: stay.facility.newVisit() };
    stay.enter('A01', atS, wrong);
    stay.cancel('A11', atS, wrong);
    const correctedS = stay.enter('A01', atS, { bed: stretch.bed });
    if (stay.dice.chance(0.3)) misname(stretch, wrong.number, correctedS);
  },
  'admitted as someone else, and the visit moved'(stay, atS, stretch) {
    const [{ bed }, number] = [stretch, stranger(stay)];
    stay.enter('A01', atS, { bed, number });
    const prior = { number, visit: stay.visit };
    const correctedS = stay.enter('A45', stay.notice(), { bed, prior, aboutS: atS });
    if (stay.dice.chance(0.3)) misname(stretch, number, correctedS);
  },
  'admitted under a mistyped number'(stay, atS, stretch, system) {
    const { facility, person } = stay;
    const [{ bed }, owner] = [stretch, facility.newPerson()];
    stay.enter('A01', atS, { bed, number: owner.number });
    const correctedS = stay.enter('A47', stay.notice(), { bed, prior: { number: owner.number }, aboutS: atS });
    // The EHR renames the record with what is in it. From then on the number is its rightful owner's, who comes later.
    facility.giveChart(owner.number, person, atS);
    facility.giveChart(owner.number, owner, correctedS);
    system.expect(owner, correctedS + 60);
    if (stay.dice.chance(0.7)) misname(stretch, owner.number, correctedS);
  },
  'admitted under a stand-in number'(stay, atS, stretch) {
    const standIn = stay.facility.lendStandIn(stay.person, atS);
    const [{ bed }, { number }] = [stretch, standIn];
    stay.enter('A01', atS, { bed, number });
    standIn.mergedS = stay.enter('A40', stay.notice(), { bed, prior: { number }, aboutS: atS });
    misname(stretch, number, stay.dice.chance(0.5) ? standIn.mergedS : Infinity);
  },
  'admitted under the wrong visit number'(stay, atS, { bed }) {
    const prior = { number: stay.number, visit: stay.facility.newVisit() };
    stay.enter('A01', atS, { bed, visit: prior.visit });
    stay.enter('A50', stay.notice(), { bed, prior, aboutS: atS });
  },
  'named by hand': (stay, atS, { bed, fromS }) => stay.enter('name', atS, { bed, notBeforeS: fromS + 60 }),
  'named wrongly by hand'(stay, atS, { bed, fromS }) {
    // The nurse's first try is also too late, so the correction has the earlier time.
    stay.enter('name', fromS + 20, { bed, number: stranger(stay), notBeforeS: fromS + 60 });
    stay.notice();
    stay.enter('correct', atS, { bed });
  },
};

/** Each gets the stay, the time, and the beds that the patient leaves and enters. */
export const TRANSFERS = {
  transferred: (stay, atS, from, bed) => stay.enter('A02', atS, { bed, from }),
  'transferred to the wrong bed'(stay, atS, from, bed) {
    const wrong = stay.facility.wrongBed(bed);
    stay.enter('A02', atS, { bed: wrong, from });
    stay.cancel('A12', atS, { bed: from, from: wrong });
    stay.enter('A02', atS, { bed, from });
  },
  'moved by hand, and later by ADT'(stay, atS, from, bed) {
    stay.enter('arrive', atS, { bed, from, notBeforeS: atS + 60 });
    stay.notice();
    stay.enter('A02', atS, { bed, from });
  },
};

/** What is entered while the patient stays in bed. */
export const INTERLUDES = {
  nothing() {},
  updated: (stay, atS, bed) => stay.enter('A08', atS, { bed }),
  'booked into a clinic'(stay, atS) {
    const bed = { facility: stay.facility, name: 'XRAY^R1' };
    const visit = { bed, visit: stay.facility.newVisit(), patientClass: 'O' };
    stay.enter('A04', atS, visit);
    stay.enter('A03', atS + stay.dice.between(30, 90), visit);
  },
  'discharged too soon'(stay, atS, bed) {
    stay.enter('A03', atS, { bed });
    stay.cancel('A13', atS, { bed });
  },
  'transferred in place of another'(stay, atS, bed) {
    const wrong = stay.facility.wrongBed(bed);
    stay.enter('A02', atS, { bed: wrong, from: bed });
    stay.cancel('A12', atS, { bed, from: wrong });
  },
};

/** The patient is away between two times, and keeps the bed. */
export const ABSENCES = {
  'on leave'(stay, fromS, toS, bed) {
    stay.enter('A21', fromS, { bed });
    stay.enter('A22', toS, { bed });
  },
  'in theatre for a while'(stay, fromS, toS, bed) {
    const temporary = stay.facility.reserve(fromS, toS, bed);
    stay.enter('A09', fromS, { bed, temporary });
    stay.enter('A10', fromS + 10, { bed, temporary });
    stay.lieIn(temporary, fromS + 10, toS - 10);
    stay.enter('A09', toS - 10, { bed, from: temporary });
    stay.enter('A10', toS, { bed, from: temporary });
  },
};
