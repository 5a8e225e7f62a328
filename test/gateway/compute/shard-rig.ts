import { SimulatedPatient } from '../../../conformance/monitor/index.js';
import { encodeItem } from '../../../gateway/compute/journal-item.js';
import { Plan } from '../../../gateway/compute/plan.js';
import { Shard } from '../../../gateway/compute/shard.js';
import { parseConfig } from '../../../gateway/config/load.js';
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
export async function startShard(store, { indices = ['pvi', 'pulseRate', 'bloodLossStage'], ...settings } = {}) {
  const destinations = [{ name: 'ehr', type: 'hl7v2', host: '127.0.0.1', port: 1, everySeconds: 6, indices }];
  const plan = new Plan(parseConfig({ destinations, ...settings }));
  const number = shards++;
  const reader = new JournalReader(store, number);
  const load = () =>
    Shard.load(store, number, plan, (error) => {
      throw error;
    });
  const rig = { shard: await load(), sets: [], alerts: [], receivedMs: START_MS };
  await reader.claim();

  async function commit(more) {
    const { writes } = rig.shard.sink.take();
    const added = (name) =>
      writes.filter(([, key]) => key.endsWith(`outbox:${name}`)).map((write) => JSON.parse(write[4]));
    rig.sets.push(...added('chart-ehr'));
    rig.alerts.push(...added('alerts'));
    await reader.commit([...writes.filter(([command]) => command !== 'XADD'), ...more], false);
  }
  await commit([['HSET', rig.shard.keys.of('layouts'), plan.layoutId, JSON.stringify(plan.layout)]]);

  return Object.assign(rig, {
    async feed(...records) {
      const items = records.flat().map(({ arrivesS, ...record }) => {
        rig.receivedMs = Math.max(rig.receivedMs, at(arrivesS ?? 0));
        return encodeItem({ receivedMs: rig.receivedMs, source: 'monitors', record });
      });
      await rig.shard.apply({ id: '', data: Buffer.concat(items), replayed: false });
      await commit([]);
    },
    /** Saves the shard, and goes on from what was saved. */
    async restart() {
      await commit(await rig.shard.checkpoint());
      rig.shard = await load();
    },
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
