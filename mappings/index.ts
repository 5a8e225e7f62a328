// The public face of `plethgate/mappings`. Whatever is exported here must keep working in every later release.
export { readFhir } from './fhir/inbound/read.js';
export { acknowledge } from './hl7v2/inbound/acknowledge.js';
export { readHl7, splitBatch } from './hl7v2/inbound/read.js';
export { InputError } from './input-error.js';
export { readWaveformJson } from './json/waveforms.js';
export type { Ignored, Reading, Refusal } from './reading.js';
export type { BedRecord, CensusRecord, InboundRecord, Numeric, Patient, Waveform } from './records.js';
export { readOptions, type ReadOptions } from './source-settings.js';
