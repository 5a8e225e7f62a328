// What senders call the things that we read. To add a vendor, add a row to DIALECTS.
import { type SignalId, SIGNALS } from '../../dsp/signals.js';
import type { NumericId } from '../records.js';

export interface Dialect {
  /** The coding systems of its codes, in capitals. '' is a code with no system. */
  systems?: string[];
  /** By code within those systems, or by `CODE^NAME` where a code alone could be anyone's. */
  waveCodes?: Record<string, SignalId>;
  numberCodes?: Record<string, NumericId>;
  /** By name, in capitals and with `_` between words, in any system. */
  waveNames?: Record<string, SignalId>;
  numberNames?: Record<string, NumericId>;
}

export const MDC_SYSTEMS = ['MDC', 'URN:ISO:STD:ISO:11073:10101', '2.16.840.1.113883.6.24', ''];

/** ISO/IEEE 11073-10101, as IHE PCD and FHIR's device guides use it. Philips' MDIL is the same codes in hexadecimal. */
const MDC: Dialect = {
  systems: MDC_SYSTEMS,
  waveCodes: {
    150452: 'pleth',
    150572: 'red',
    150576: 'ir',
    150032: 'abp',
    150036: 'abp',
    151552: 'resp',
    151780: 'resp',
    151700: 'co2',
    151792: 'airwayPressure',
    151972: 'airwayPressure',
  },
  waveNames: {
    MDC_PULS_OXIM_PLETH: 'pleth',
    MDC_PLETH: 'pleth',
    MDC_PULS_OXIM_SAT_O2_WAVEFORM: 'pleth',
    MDC_TRANSMISSION_RED: 'red',
    MDC_TRANSMISSION_INFRARED: 'ir',
    MDC_PRESS_BLD_ART: 'abp',
    MDC_PRESS_BLD_ART_ABP: 'abp',
    MDC_RESP: 'resp',
    MDC_IMPED_TTHOR: 'resp',
    MDC_CONC_AWAY_CO2: 'co2',
    MDC_AWAY_CO2: 'co2',
    MDC_PRESS_AWAY: 'airwayPressure',
    MDC_VENT_PRESS_AWAY: 'airwayPressure',
  },
  numberCodes: {
    150488: 'pi',
    160332: 'pi',
    150456: 'spo2',
    150460: 'spo2',
    149530: 'pulseRate',
    149538: 'pulseRate',
    151586: 'ventilatorRate',
    16928802: 'ventilatorRate',
    151817: 'peakPressure',
    151804: 'peep',
    151976: 'peep',
    16929192: 'peep',
    152664: 'tidalVolume',
    16929196: 'tidalVolume',
  },
  numberNames: {
    MDC_BLD_PERF_INDEX: 'pi',
    MDC_PULS_OXIM_PLETH_PERFUSION_INDEX: 'pi',
    MDC_PULS_OXIM_SAT_O2: 'spo2',
    MDC_PULS_OXIM_SAT_O2_CTS: 'spo2',
    MDC_PULS_OXIM_PULS_RATE: 'pulseRate',
    MDC_PLETH_PULS_RATE: 'pulseRate',
    MDC_VENT_RESP_RATE: 'ventilatorRate',
    MDC_VENT_RESP_RATE_SETTING: 'ventilatorRate',
    MDC_PRESS_AWAY_INSP_PEAK: 'peakPressure',
    MDC_PRESS_AWAY_INSP_MAX: 'peakPressure',
    MDC_VENT_PRESS_MAX: 'peakPressure',
    MDC_PRESS_AWAY_END_EXP_POS: 'peep',
    MDC_PRESS_AWAY_END_EXP_POS_SETTING: 'peep',
    MDC_VENT_PRESS_AWAY_END_EXP_POS: 'peep',
    MDC_VENT_PRESS_AWAY_END_EXP_POS_SETTING: 'peep',
    MDC_VOL_AWAY_TIDAL: 'tidalVolume',
    MDC_VOL_AWAY_TIDAL_EXP: 'tidalVolume',
    MDC_VOL_AWAY_TIDAL_SETTING: 'tidalVolume',
    MDC_VENT_VOL_TIDAL: 'tidalVolume',
    MDC_VENT_VOL_TIDAL_SETTING: 'tidalVolume',
  },
};

const LOINC: Dialect = {
  systems: ['LN', 'LOINC', 'HTTP://LOINC.ORG'],
  numberCodes: { '61006-3': 'pi', '59408-5': 'spo2', '2710-2': 'spo2', '8889-8': 'pulseRate' },
};

const BIOLIGHT: Dialect = {
  systems: ['BHC'],
  waveCodes: { 30021: 'pleth', 30083: 'abp', 30031: 'resp', 30052: 'co2', 30072: 'airwayPressure' },
  numberCodes: { 251: 'spo2', 252: 'pi', 259: 'pulseRate' },
};

/** Mindray's older Patient Data Share protocol. */
const MINDRAY_PDS: Dialect = {
  systems: ['', 'MHC'],
  numberCodes: { '160^SPO2': 'spo2', '161^PR': 'pulseRate', '162^PI': 'pi' },
};

const VITAL_RECORDER: Dialect = {
  waveNames: { PLETH_WAV: 'pleth', IABP_WAV: 'abp', RESP_WAV: 'resp', CO2_WAV: 'co2', AWP_WAV: 'airwayPressure' },
  numberNames: { PLETH_SPO2: 'spo2', PLETH_HR: 'pulseRate' },
};

/** The labels on a monitor's screen. A bare PI or PR is not here: it may be a pulsatility index or an ECG interval. */
const SCREEN_LABELS: Dialect = {
  waveNames: {
    PLETH: 'pleth',
    PLETH_WAVE: 'pleth',
    PLETH_WAVEFORM: 'pleth',
    PLETHYSMOGRAM: 'pleth',
    PPG: 'pleth',
    SPO2_PLETH: 'pleth',
    SPO2_WAVE: 'pleth',
    SPO2_WAVEFORM: 'pleth',
    IR: 'ir',
    RED: 'red',
    ABP: 'abp',
    ART: 'abp',
    RESP: 'resp',
    CO2: 'co2',
    AWP: 'airwayPressure',
    PAW: 'airwayPressure',
  },
  numberNames: { SPO2: 'spo2', PERFUSION_INDEX: 'pi', SPO2_PI: 'pi', SPO2_PR: 'pulseRate', PEEP: 'peep' },
};

/** The gateway's own names, for signals that no standard has a code for. */
const PLETHGATE: Dialect = {
  systems: ['99PLG'],
  waveCodes: Object.fromEntries(SIGNALS.map((signal) => [signal, signal])),
};

export const DIALECTS: Dialect[] = [MDC, PLETHGATE, LOINC, BIOLIGHT, MINDRAY_PDS, VITAL_RECORDER, SCREEN_LABELS];
