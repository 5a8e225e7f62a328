// Encounter.class: the codes of HL7's ActEncounterCode, and of table 0004, which some servers pass on.
const INPATIENT = ['IMP', 'ACUTE', 'NONAC', 'OBSENC', 'SS', 'I', 'INPATIENT'];
const EMERGENCY = ['EMER', 'E', 'EMERGENCY'];
const NOT_IN_A_BED = ['AMB', 'VR', 'HH', 'FLD', 'PRENC', 'O', 'P', 'R', 'AMBULATORY', 'OUTPATIENT'];

interface Classed {
  class?: { code?: string };
}

export const classOf = (encounter: Classed): string => encounter.class?.code?.toUpperCase() ?? '';

/** 0 is the likeliest to be a monitored stay, and -1 is none. A code of the server's own ranks last. */
export function defaultRank(encounter: Classed): number {
  const code = classOf(encounter);
  if (NOT_IN_A_BED.includes(code)) return -1;
  return INPATIENT.includes(code) ? 0 : EMERGENCY.includes(code) ? 1 : 2;
}
