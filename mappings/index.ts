// The public face of `plethgate/mappings`. Whatever is exported here must keep working in every later release.
export { InputError } from './input-error.js';
export type { Ignored, Reading, Refusal } from './reading.js';
export type { BedRecord, CensusRecord, ChartSet, InboundRecord, Numeric, Patient, Waveform } from './records.js';
