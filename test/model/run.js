// Plays a health system to a gateway, step by step on the system's clock, and judges what the EHRs and the pager got.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startPager } from '../../dist/conformance/reference/index.js';
import { plethOf } from './bodies.js';
import { startDrivenGateway } from './driven-gateway.js';
import { startFhirEhr, startHl7Ehr } from './ehrs.js';
import { nameAt } from './health-system.js';
import { alarmTimes, DUE_AFTER_SECONDS, judge, SET_SECONDS } from './judge.js';
import { adtOf, waveformOf } from './messages.js';
import { Nurses } from './nurses.js';

/** The length of a waveform message, and of a step of the clock. */
const STEP_SECONDS = SET_SECONDS;
/** After the last message: time for buffered signal to be analysed, and for the alarms of those who have left to end. */
const AFTERMATH_SECONDS = [30, 60, 120, 300, 900];
const ALARM = 'blood-loss-alarm';

/** Each facility's waveform messages for the step that ends at `nowS`. */
function waveformsAt({ stays, facilities }, nowS, pleths, msOf) {
  const messages = new Map(facilities.map((facility) => [facility, []]));
  for (const stretch of stays.flatMap(({ stretches }) => stretches)) {
    const [fromS, toS] = [Math.max(stretch.fromS, nowS - STEP_SECONDS), Math.min(stretch.toS, nowS)];
    if (fromS >= toS) continue;
    const { stay, bed } = stretch;
    if (!pleths.has(stay)) pleths.set(stay, plethOf(stay));
    const text = waveformOf(bed, nameAt(stretch, fromS), msOf(fromS), pleths.get(stay)(fromS, toS));
    messages.get(bed.facility).push({ fromS, text });
  }
  return [...messages].map(([{ name }, list]) => [
    name,
    list.sort((a, b) => a.fromS - b.fromS).map(({ text }) => text),
  ]);
}

const openAlarms = async (gateway) => (await gateway.get(`/v1/alerts?state=open&rule=${ALARM}`)).alerts;

/** Alerts and pages have queues of their own, so they get real time to catch up while the system's clock stands. */
async function eventually(seconds, holds) {
  for (const deadlineMs = Date.now() + 1000 * seconds; Date.now() < deadlineMs; await sleep(50)) {
    if (await holds()) return true;
  }
  return holds();
}

async function play(system, { gateway, pager, msOf, patienceSeconds }) {
  const times = Array.from({ length: Math.ceil(system.endS / STEP_SECONDS) }, (_, n) => STEP_SECONDS * (n + 1));
  const bleeding = system.stays.filter(({ bleedsFromS }) => bleedsFromS !== undefined);
  const checks = bleeding.map((stay) => ({ stay, ...alarmTimes(system, stay, times) }));
  const checked = new Set();
  const nurses = await Nurses.of(gateway, msOf);
  const pleths = new Map();
  const unalarmed = [];

  function wasAlarmed({ stretches, bleedsFromS }) {
    const isOwn = (page) => (stretch) =>
      page.data.bed === nurses.nameOf(stretch.bed) &&
      Date.parse(page.timestamp) > msOf(Math.max(bleedsFromS, stretch.fromS) + 90) &&
      Date.parse(page.timestamp) < msOf(stretch.toS);
    return pager.pages.some((page) => page.type === 'alert.started' && stretches.some(isOwn(page)));
  }

  async function isAlarmed(stay) {
    const bed = nurses.nameOf(stay.stretches.at(-1).bed);
    const wasPaged = ({ id }) => pager.pages.some(({ data }) => data.id === id && data.bed === bed);
    return (await openAlarms(gateway)).some((alarm) => alarm.bed === bed && wasPaged(alarm));
  }

  await gateway.setClock(msOf(0));
  await gateway.send(
    'adt',
    nurses.introduce(system.facilities).map((entry) => adtOf(entry, msOf)),
  );
  for (const nowS of times) {
    const sentMs = Date.now();
    await gateway.setClock(msOf(nowS));
    const entries = system.deliveries
      .filter(({ arrivesS }) => arrivesS > nowS - STEP_SECONDS && arrivesS <= nowS)
      .map(({ entry }) => entry);
    const adt = entries.filter(({ event }) => event.startsWith('A')).map((entry) => adtOf(entry, msOf));
    const feeds = [['adt', adt], ...waveformsAt(system, nowS, pleths, msOf)];
    await Promise.all(feeds.map(([source, messages]) => gateway.send(source, messages)));
    await gateway.keptUp(sentMs);
    for (const entry of entries.filter(({ event }) => !event.startsWith('A'))) await nurses.enter(entry);
    for (const { stay, followedS, raisedS } of checks) {
      if (nowS !== raisedS && !(nowS === followedS && wasAlarmed(stay))) continue;
      checked.add(stay);
      if (!(await eventually(patienceSeconds, () => isAlarmed(stay))))
        unalarmed.push({ person: stay.person, atS: nowS });
    }
  }
  for (const afterS of AFTERMATH_SECONDS) {
    await gateway.setClock(msOf(times.at(-1) + afterS));
    await gateway.analysed();
    await gateway.delivered();
  }
  await eventually(patienceSeconds, async () => (await openAlarms(gateway)).length === 0);
  return { bleeding: bleeding.length, checked: checked.size, unalarmed, leftOpen: await openAlarms(gateway) };
}

/** `folder` is an empty one for the gateway's data, and `root` that of the build to run. */
export async function runModel(
  system,
  { folder, root = join(import.meta.dirname, '../..'), patienceSeconds = 30, shards = 4 },
) {
  const startMs = 60_000 * Math.ceil(Date.now() / 60_000);
  const msOf = (atS) => startMs + 1000 * atS;
  const secondsOf = (atMs) => (atMs - startMs) / 1000;
  const names = system.facilities.map(({ name }) => name);
  const chartOf = ({ authority, number, atMs }) =>
    system.facilities[names.indexOf(authority)]?.ownerOf(number, secondsOf(atMs));

  const [fhir, hl7, pager] = await Promise.all([startFhirEhr(names), startHl7Ehr(chartOf), startPager()]);
  const charting = { everySeconds: SET_SECONDS, indices: Object.keys(DUE_AFTER_SECONDS) };
  const settings = {
    shards,
    destinations: [
      { name: 'fhir', ...fhir.destination, ...charting },
      { name: 'hl7', ...hl7.destination, ...charting },
      { name: 'pager', ...pager.destination },
    ],
    alerts: { routes: [{ rule: ALARM, to: ['pager'] }] },
  };
  let gateway;
  try {
    gateway = await startDrivenGateway({ root, folder, sources: ['adt', ...names], settings });
    const alarms = await play(system, { gateway, pager, msOf, patienceSeconds });
    const { deadLetters } = await gateway.get('/v1/dead-letters');
    const verdictOn = (ehr) =>
      judge(
        system,
        ehr.standing().map((value) => ({ ...value, person: chartOf(value), atS: secondsOf(value.atMs) })),
      );
    const pages = pager.pages.map(({ type, timestamp, data }) => ({
      type,
      atS: secondsOf(Date.parse(timestamp)),
      ...data,
    }));
    return { charts: { fhir: verdictOn(fhir), hl7: verdictOn(hl7) }, alarms, deadLetters, pages, log: gateway.log };
  } finally {
    await gateway?.stop();
    await Promise.all([fhir, hl7, pager].map((peer) => peer.close()));
  }
}
