// The one list of indices. FHIR, HL7, the console, the configuration schema and the manual are all made from it.

export const ABSENCE_REASONS = [
  'warming-up',
  'no-signal',
  'too-few-pulses',
  'poor-signal',
  'clipped',
  'irregular-rhythm',
  'no-dc-level',
  'no-respiration',
  'no-baseline',
  'channel-missing',
] as const;
export type AbsenceReason = (typeof ABSENCE_REASONS)[number];

/** How a value was obtained, so that a chart can tell values of one index apart. */
export const METHODS = {
  'light-intensity': 'From light intensity with its DC level',
  'pulse-height': 'From the height of the pulses of a display waveform',
  pleth: 'From the pleth waveform',
  'arterial-pressure': 'From the arterial pressure waveform',
  device: "The monitor's own value, smoothed",
} as const;
export type MethodId = keyof typeof METHODS;

export interface IndexDefinition {
  id: string;
  name: string;
  /** A UCUM code; `1` for scores and ratios. */
  unit: string;
  /** Decimals when charted. */
  precision: number;
  /** How far back a value can reach into the signal. Infinity where it rests on a baseline. */
  windowSeconds: number;
}

const index = (name: string, unit: string, precision: number, windowSeconds: number): Omit<IndexDefinition, 'id'> => ({
  name,
  unit,
  precision,
  windowSeconds,
});

/** Indices that are computed together stand together: the analyser addresses them as ranges. */
export const INDICES = {
  pulseRate: index('Pulse rate', '/min', 1, 15),
  signalQuality: index('Signal quality', '1', 1, 15),
  irregularRhythm: index('Irregular rhythm', '1', 0, 60),
  respiratoryRate: index('Respiratory rate from the pleth', '/min', 1, 120),
  pi: index('Perfusion index', '%', 2, 70),
  piRate: index('Perfusion index trend', '%/min', 1, 130),
  pvi: index('Pleth variability index', '%', 1, 30),
  pulsusParadoxus: index('Pulsus paradoxus', '%', 1, 50),
  pulsusParadoxusGrade: index('Pulsus paradoxus grade', '1', 0, 50),
  pulsusParadoxusRise: index('Pulsus paradoxus, rising area', '%', 1, 50),
  pulsusParadoxusFall: index('Pulsus paradoxus, falling area', '%', 1, 50),
  pulsusParadoxusSlope: index('Pulsus paradoxus, slope', '%', 1, 50),
  pulsusParadoxusMean: index('Pulsus paradoxus, mean spread', '%', 1, 50),
  pulsusParadoxusMin: index('Pulsus paradoxus, smallest spread', '%', 1, 50),
  pulsusParadoxusMax: index('Pulsus paradoxus, largest spread', '%', 1, 50),
  pulsusParadoxusSd: index('Pulsus paradoxus, standard deviation of spreads', '%', 1, 50),
  spv: index('Systolic pressure variation', 'mm[Hg]', 1, 50),
  ppv: index('Pulse pressure variation', '%', 1, 50),
  deltaUp: index('Systolic delta up', 'mm[Hg]', 1, 50),
  deltaDown: index('Systolic delta down', 'mm[Hg]', 1, 50),
  venousModulation: index('Venous modulation', '%', 1, 90),
  arterialModulation: index('Arterial modulation', '%', 1, 90),
  topModulation: index('Top modulation', '%', 1, 90),
  bottomModulation: index('Bottom modulation', '%', 1, 90),
  venousModulationPerPressure: index('Venous modulation per airway pressure', '%/cm[H2O]', 2, 90),
  arterialModulationPerPressure: index('Arterial modulation per airway pressure', '%/cm[H2O]', 2, 90),
  modulationPhase: index('Modulation phase', 'deg', 1, 90),
  componentPhase: index('Component phase', 'deg', 1, 90),
  volumeResponsive: index('Volume responsive', '1', 0, 120),
  bloodLossStage: index('Blood loss stage', '1', 0, Infinity),
  bloodLossIndex: index('Blood loss index', '1', 1, Infinity),
  spectralVenous: index('Spectral venous modulation', '%', 1, 90),
  spectralArterial: index('Spectral arterial modulation', '%', 1, 90),
  spontaneousEffort: index('Spontaneous breathing effort', '1', 0, 90),
  pulseRateSpread: index('Pulse rate spread', '/min', 1, 90),
  arterialRatio: index('Arterial ratio of ratios', '1', 2, 90),
  venousRatio: index('Venous ratio of ratios', '1', 2, 90),
  arterialSaturation: index('Arterial saturation by the site calibration', '%', 1, 90),
  venousSaturation: index('Venous saturation by the site calibration', '%', 1, 90),
};
export type IndexId = keyof typeof INDICES;

export const BUILT_IN_INDICES: readonly IndexDefinition[] = Object.entries(INDICES).map(([id, rest]) => ({
  id,
  ...rest,
}));

/** What a destination gets unless it chooses. */
export const DEFAULT_INDICES: readonly IndexId[] = [
  'pi',
  'pvi',
  'pulsusParadoxus',
  'bloodLossIndex',
  'bloodLossStage',
  'venousModulation',
  'arterialModulation',
];

/** 0 none, 1 moderate, 2 severe. */
export type ParadoxusGrade = 0 | 1 | 2;

/** An index at one step: a value with its method, or the reason that there is none. */
export type IndexValue =
  | {
      value: number;
      method: MethodId;
      /** On `pulsusParadoxus`: its grade, charted as the value's interpretation. */
      grade?: ParadoxusGrade;
      /** On the values that rest on the blood-loss baseline, when the patient may have bled before it was taken. */
      suspectBaseline?: true;
      /** Set once the source has told of a ventilator. The evidence for variation cut-offs is from ventilated patients. */
      ventilated?: true;
    }
  | {
      value: null;
      reason: AbsenceReason;
      /** The last value and its time, for a screen only. It is never charted or alerted on. */
      held?: { value: number; atMs: number };
    };
