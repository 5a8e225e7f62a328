// What each ADT trigger event means for the census (HL7 v2, chapter 3).

export type MovementEffect =
  | 'admit'
  | 'transfer'
  | 'discharge'
  | 'update'
  | `cancel-${'admit' | 'transfer' | 'discharge'}`
  | `${'' | 'cancel-'}${'leave' | 'return' | 'depart' | 'arrive'}`
  | 'register'
  | 'change-class'
  | 'update-person'
  | 'swap'
  | 'delete-visit';

/** The events whose MRG says what was before. A `move` is to another patient or account. */
const IDENTITY_EFFECTS = [
  'merge',
  'correct-number',
  'move-account',
  'move-visit',
  'change-account',
  'change-visit',
] as const;
export type IdentityEffect = (typeof IDENTITY_EFFECTS)[number];

export type Effect = MovementEffect | IdentityEffect | 'none';

export const isIdentityEffect = (effect: Effect | undefined): effect is IdentityEffect =>
  IDENTITY_EFFECTS.some((each) => each === effect);

const EVENTS: Record<Effect, string> = {
  admit: 'A01',
  transfer: 'A02',
  discharge: 'A03',
  register: 'A04',
  'change-class': 'A06 A07',
  update: 'A08',
  'update-person': 'A31',
  swap: 'A17',
  'cancel-admit': 'A11',
  'cancel-transfer': 'A12',
  'cancel-discharge': 'A13',
  'delete-visit': 'A23',
  leave: 'A21',
  return: 'A22',
  'cancel-leave': 'A52',
  'cancel-return': 'A53',
  depart: 'A09',
  arrive: 'A10',
  'cancel-depart': 'A33',
  'cancel-arrive': 'A32',
  merge: 'A40 A18 A30 A34 A36 A39',
  'correct-number': 'A47 A43 A46',
  'move-account': 'A44',
  'move-visit': 'A45',
  'change-account': 'A49 A35 A41',
  'change-visit': 'A50 A42',
  none: [
    'A05 A14 A15 A16 A25 A26 A27 A38', // what is only planned, and its cancellation
    'A19 A20 A28', // the answer to a query, a bed's housekeeping status, a new person with no visit
    'A24 A37', // a link leaves both records in use
    'A48 A51', // alternate ids, which we don't read
    'A54 A55 A60 A61 A62', // doctors and allergies
  ].join(' '),
};

export const EFFECTS = new Map(
  Object.entries(EVENTS).flatMap(([effect, events]) => events.split(' ').map((event) => [event, effect as Effect])),
);

/**
 * Senders rely on a refusal when one of these lacks what it needs. Any other event holds the bed instead, since a
 * refusal can stall the hospital's feed.
 */
export const REFUSED_IF_INCOMPLETE = new Set(
  'A01 A02 A03 A04 A06 A07 A08 A11 A12 A13 A17 A18 A30 A31 A34 A36 A40 A47'.split(' '),
);
