import { SimulatedPatient } from '../../../conformance/monitor/index.js';
import { ComputePlan } from '../../../gateway/compute/compute-plan.js';
import { describeBed } from '../../../gateway/compute/describe-bed.js';
import { Shard } from '../../../gateway/compute/shard.js';
import { parseConfig } from '../../../gateway/config/load.js';
import { encodeItem } from '../../../gateway/store/journal-item.js';
import { JournalReader } from '../../../queues/journal-reader.js';

export const START_MS = Date.UTC(2026, 0, 5, 10);
export const at = (seconds) => START_MS + 1000 * seconds;
export const RATE_HZ = 50;

export const signal = (seconds, options = {}) =>
  Float32Array.from(
    new SimulatedPatient({ scenario: 'stable', sampleRateHz: RATE_HZ, seed: 1, ...options }).next(seconds),
  );

/** A record for each second of `samples` from `from` up to `to`. `offS` moves the timestamps. */
export function waves(samples, from, to, { patient = undefined, demo = false, offS = 0, ...wave } = {}) {
  return Array.from({ length: to - from }, (_, n) => {
    const second = from + n;
    const part = samples.slice(second * RATE_HZ, (second + 1) * RATE_HZ);
    const waveform = {
      signal: 'pleth',
      kind: 'display',
      sensor: '',
      sampleRateHz: RATE_HZ,
      startMs: at(second + offS),
      samples: part,
      ...wave,
    };
    return { ...bedRecord({ patient: patient && { id: patient }, demo, waveforms: [waveform] }), arrivesS: second + 1 };
  });
}

/** The same signal in messages of `seconds` each. */
export function large(seconds, samples, from, to, options = {}) {
  const all = waves(samples, from, to, options);
  return all
    .filter((_, n) => n % seconds === 0)
    .map(({ waveforms: [wave], ...record }, n) => {
      const [first, end] = [from + n * seconds, Math.min(to, from + (n + 1) * seconds)];
      const waveforms = [{ ...wave, samples: samples.slice(first * RATE_HZ, end * RATE_HZ) }];
      return { ...record, waveforms, arrivesS: end };
    });
}

export const interleave = (...feeds) => feeds[0].flatMap((_, n) => feeds.flatMap((feed) => feed[n] ?? []));
export const byArrival = (...feeds) => feeds.flat().sort((a, b) => a.arrivesS - b.arrivesS);
export const arriving = (arrivesS, records) => records.map((record) => ({ ...record, arrivesS }));

export const pi = (seconds, value, { patient = undefined, arrivesS = seconds, ...more } = {}) => ({
  ...bedRecord({
    patient: patient && { id: patient },
    numerics: [{ id: 'pi', value, sensor: '', atMs: at(seconds), ...more }],
  }),
  arrivesS,
});

export const HIGH_PVI = {
  alerts: { rules: [{ name: 'high', index: 'pvi', above: 25, forSeconds: 5, priority: 'high' }] },
};

export const bedRecord = (fields) => ({
  type: 'bed',
  bed: 'ICU^1^A',
  demo: false,
  waveforms: [],
  numerics: [],
  alarms: [],
  ...fields,
});
export const adt = (action, id, seconds, more = {}) => ({
  type: 'census',
  changes: [{ action, patient: { id }, bed: 'ICU^1^A', atMs: at(seconds), ...more }],
});

let shards = 0;

/** A shard on a real store, fed records directly. Each rig takes a shard number of its own. */
export async function startShard(
  siteStore,
  { indices = ['pvi', 'pulseRate', 'bloodLossStage'], everySeconds = 6, ...settings } = {},
) {
  const destinations = [{ name: 'ehr', type: 'hl7v2', host: '127.0.0.1', port: 1, everySeconds, indices }];
  const plan = new ComputePlan(parseConfig({ destinations, ...settings }));
  const number = shards++;
  // Each rig is a site of its own, so that its patients' care is not found by another's.
  const store = new Proxy(siteStore, {
    get(target, name) {
      if (name === 'key') return (key) => target.key(`${number}:${key}`);
      const value = target[name];
      return typeof value === 'function' ? value.bind(target) : value;
    },
  });
  const reader = new JournalReader(store, number);
  const notices = [];
  const journal = [];
  const load = () =>
    Shard.load(store, number, plan, {
      onBedFault(error) {
        throw error;
      },
      sendNotice: async (record, receivedMs) => void notices.push(encodeItem({ receivedMs, source: '', record })),
    });
  const rig = { store, shard: await load(), sets: [], alerts: [], receivedMs: START_MS };
  await reader.claim();

  async function commit(more) {
    await rig.shard.exchange.flush();
    const { writes } = rig.shard.outputs.take();
    const added = (name) =>
      writes.filter(([, key]) => key.endsWith(`outbox:${name}`)).map((write) => JSON.parse(write[4]));
    rig.sets.push(...added('chart-ehr'));
    rig.alerts.push(...added('alerts'));
    await reader.commit([...writes.filter(([command]) => command !== 'XADD'), ...more]);
  }
  await commit([plan.layoutsWrite(rig.shard.keys)]);

  return Object.assign(rig, {
    async feed(...records) {
      const items = records.flat().map(({ arrivesS, ...record }) => {
        rig.receivedMs = Math.max(rig.receivedMs, at(arrivesS ?? 0));
        return encodeItem({ receivedMs: rig.receivedMs, source: 'monitors', record });
      });
      do {
        journal.push(Buffer.concat(items.splice(0)));
        await rig.shard.apply({ id: '', data: journal.at(-1), replayed: false });
        await commit([]);
      } while (items.push(...notices.splice(0)) > 0);
    },
    /** Saves the shard, and goes on from what was saved. */
    async restart() {
      await commit(await rig.shard.checkpoint());
      journal.length = 0;
      rig.shard = await load();
    },
    /** Goes on from the last checkpoint, by replaying all that was fed since. */
    async crash() {
      rig.shard = await load();
      for (const data of journal) await rig.shard.apply({ id: '', data, replayed: true });
    },
    /** What the gateway does by its own clock, between messages. */
    async housekeep(seconds) {
      await rig.shard.housekeep(at(seconds));
      await rig.restart();
    },
    status: (bed = 'ICU^1^A') => describeBed(rig.shard.beds.get(bed), rig.receivedMs),
    /** What the alert service is told of a rule, each with its patient. */
    story: (rule = 'high') =>
      rig.alerts
        .filter(({ change, episode }) => (change ?? episode)?.rule === rule)
        .map(({ change, state, patient }) => `${change?.phase ?? state} ${patient?.id}`),
    /** What stands in a patient's chart after withdrawals, as `[seconds, value]`. */
    chart(patientId, index = 'pvi', sensor = '') {
      const values = new Map();
      for (const set of rig.sets.filter(
        (each) => each.patient.id === patientId && each.sensor === sensor && each.values[index],
      )) {
        if (set.retracted) values.delete(set.atMs);
        else values.set(set.atMs, set.values[index].value);
      }
      return [...values].map(([atMs, value]) => [(atMs - START_MS) / 1000, value]);
    },
    times: (...which) => rig.chart(...which).map(([seconds]) => seconds),
  });
}
