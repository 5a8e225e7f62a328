import type { IndexValue } from '../../dsp/catalogue.js';
import { spanBefore, spansOf } from '../patients/ownership.js';
import { hasWrongClock, isBacklog } from '../timeline/pace.js';
import type { BedStatus, LiveBed, LiveSensor, Ownership, Problem, SensorStatus } from './bed-status.js';
import type { Bed } from './bed.js';
import type { Sensor } from './sensor.js';

const LIVE_SECONDS = 24;
/** A disagreement between messages is shown for this long after the last one. */
const DISPUTE_MS = 60_000;

const rounded = (value: number): number => Math.round(1000 * value) / 1000;

function describeSensor({ state, course }: Sensor, ids: readonly string[]): SensorStatus {
  const { analyser, shiftMs } = course.analysis;
  const step = analyser.latest;
  const values: Record<string, IndexValue> = {};
  for (const id of ids) {
    const found = step?.get(id) ?? { value: null, reason: course.run ? 'warming-up' : 'no-signal' };
    if (found.value !== null) values[id] = { ...found, value: rounded(found.value) };
    else
      values[id] = found.held
        ? { ...found, held: { value: rounded(found.held.value), atMs: found.held.atMs - shiftMs } }
        : found;
  }
  const { bodySite, device } = course.runs.at(-1) ?? {};
  const atMs = step ? step.atMs - shiftMs : Math.floor(course.positionMs);
  return { sensor: state.name, bodySite, device, channel: analyser.channel, atMs, values };
}

function problemsOf(bed: Bed, ownership: Ownership): Problem[] {
  const problems: Problem[] = [];
  const isRecent = (atMs: number | undefined): boolean =>
    atMs !== undefined && bed.state.receivedMs - atMs < DISPUTE_MS;
  if (ownership.state === 'conflict') {
    const text = ownership.census
      ? 'The monitor and the census name different patients. Results are held.'
      : 'The monitor names a patient who, by the census, is not in this bed. Results are held.';
    problems.push({ kind: 'patient-conflict', text });
  } else if (isRecent(bed.state.alternatedMs) || bed.sensors.some(({ state }) => isRecent(state.disputedMs))) {
    problems.push({ kind: 'patient-conflict', text: "This bed's messages name different patients." });
  }

  const pace = bed.sensors.map(({ course }) => course.analysis.pace).find(hasWrongClock);
  if (pace) {
    const minutes = Math.round(Math.abs(pace.ageMs) / 60_000);
    problems.push({
      kind: 'wrong-clock',
      text: `The monitor's clock is ${minutes} minutes ${pace.ageMs > 0 ? 'slow' : 'fast'}.`,
    });
  }
  for (const [signal, { wrongRate }] of bed.sensors.flatMap(({ timelines }) => [...timelines])) {
    if (!wrongRate) continue;
    const rates = `${rounded(wrongRate.declaredHz)} Hz, but its timestamps show ${wrongRate.trueHz.toFixed(1)} Hz`;
    problems.push({ kind: 'wrong-rate', text: `The ${signal} is sent as ${rates}. It is not analysed.` });
  }
  return problems;
}

export function describeBed(bed: Bed, nowMs: number): BedStatus {
  const { state, census, sensors } = bed;
  const latest = sensors.reduce<Sensor | undefined>(
    (a, b) => (a && a.state.receivedMs >= b.state.receivedMs ? a : b),
    undefined,
  );
  const run = latest?.course.run;
  // While there are values, the name beside them is theirs, whoever has come since.
  const ownership = run
    ? spanBefore(run.spans, latest.course.positionMs).ownership
    : spansOf(census, { bed: bed.bed, namedSinceMs: nowMs }, nowMs)[0].ownership;
  const occupancy = census.occupancy(`bed:${bed.bed}`).findLast(({ fromMs }) => fromMs <= nowMs);
  // The census may know of a discharge without ever having heard of the admission.
  const last = latest?.course.runs.at(-1);
  const now = last && spansOf(census, last, nowMs)[0].ownership;
  const hasLeft = now?.state === 'conflict' && !now.census;
  const isEmpty = occupancy !== undefined && !occupancy.patient && now?.state !== 'known';
  return {
    bed: bed.bed,
    source: state.source,
    ownership,
    demo: run?.demo ?? false,
    backlog: latest !== undefined && isBacklog(latest.course.analysis.pace),
    receivedMs: latest?.state.receivedMs || state.receivedMs,
    vacated: hasLeft || isEmpty,
    ventilated: bed.ventilated,
    numerics: state.numerics,
    problems: problemsOf(bed, ownership),
    sensors: sensors.map((sensor) => describeSensor(sensor, bed.plan.listed)),
  };
}

function describeLiveSensor(sensor: Sensor, ids: readonly string[]): LiveSensor {
  const { analyser, shiftMs } = sensor.course.analysis;
  const trace = analyser.recentTrace(LIVE_SECONDS);
  const samples = Array.from(trace?.samples ?? [], (sample) =>
    Number.isNaN(sample) ? null : Number(sample.toPrecision(7)),
  );
  return {
    ...describeSensor(sensor, ids),
    trace: trace && { startMs: trace.startMs - shiftMs, sampleRateHz: trace.sampleRateHz, samples },
    beats: analyser
      .recentBeats(LIVE_SECONDS)
      .map((beat) => ({ ...beat, peakMs: beat.peakMs - shiftMs, footMs: beat.footMs - shiftMs })),
  };
}

export function describeLiveBed(bed: Bed, nowMs: number): LiveBed {
  return {
    ...describeBed(bed, nowMs),
    sensors: bed.sensors.map((sensor) => describeLiveSensor(sensor, bed.plan.layout.indices)),
  };
}
