import { BUILT_IN_INDICES } from '../../dsp/catalogue.js';

export const catalogue = new Map(BUILT_IN_INDICES.map((index) => [index.id, index]));
export const minute = (count) => Date.UTC(2026, 0, 5, 10, count);

/** A patient's set at some minute after ten, in a bed of their own. */
export const chartSet = (patientId, atMinute = 1, more = {}) => ({
  patient: { id: patientId },
  bed: `ICU^${patientId}^A`,
  sensor: '',
  atMs: minute(atMinute),
  values: { pi: { value: 2.4, method: 'device' }, pvi: { value: 10 + atMinute, method: 'pulse-height' } },
  ...more,
});

/** `count` minutes of each patient, in the order in which they would be made. */
export const chartSets = (patientIds, count, from = 0) =>
  Array.from({ length: count }, (_, i) => patientIds.map((id) => chartSet(id, from + i))).flat();

export const patientIds = (count) => Array.from({ length: count }, (_, i) => `P${i}`);
