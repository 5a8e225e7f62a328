// The names, from HL7 v2.6, of the fields that matter to a waveform or census feed.
export const FIELD_NAMES: Record<string, Record<number, string | undefined> | undefined> = {
  MSH: { 1: 'Field separator', 2: 'Encoding characters', 3: 'Sending application', 4: 'Sending facility', 5: 'Receiving application', 6: 'Receiving facility', 7: 'Time', 9: 'Message type', 10: 'Control id', 11: 'Processing id', 12: 'Version', 15: 'Accept ack type', 16: 'Application ack type', 18: 'Character set', 21: 'Profile' },
  EVN: { 1: 'Event type', 2: 'Recorded', 6: 'Occurred' },
  PID: { 1: 'Set id', 3: 'Identifiers', 5: 'Name', 7: 'Born', 8: 'Sex', 18: 'Account number' },
  PV1: { 1: 'Set id', 2: 'Patient class', 3: 'Location', 6: 'Prior location', 19: 'Visit number', 44: 'Admitted', 45: 'Discharged' },
  MRG: { 1: 'Prior identifiers' },
  OBR: { 1: 'Set id', 2: 'Placer number', 3: 'Filler number', 4: 'Service', 7: 'Start', 8: 'End', 29: 'Parent' },
  OBX: { 1: 'Set id', 2: 'Value type', 3: 'Identifier', 4: 'Sub-id', 5: 'Value', 6: 'Units', 7: 'Reference range', 8: 'Flags', 11: 'Result status', 14: 'Time', 17: 'Method', 18: 'Equipment', 20: 'Site' },
  MSA: { 1: 'Code', 2: 'Control id', 3: 'Text' },
};
