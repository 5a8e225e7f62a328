// Compares an EHR's charts with where the bodies really were.
import { fitsBody } from './bodies.js';

export const SET_SECONDS = 30;
/** The charted indices, and how long after the probe goes on each is due. */
export const DUE_AFTER_SECONDS = { pulseRate: 20, pi: 20, pvi: 40, bloodLossStage: 100 };
/** A set has the values of the last step before its instant, and the probe may have come off since. */
const LAST_STEP_SECONDS = 3;
/** A first stage also needs a baseline. */
const BASELINE_SECONDS = 280;
/** This much of a bleed on one monitor fills the modulation's window, raises the stage and starts the alarm. */
const NOTICED_AFTER_SECONDS = 210;
/** The new bed's monitor has a pulse by then, and has dropped a stale name. */
const FOLLOWS_AFTER_SECONDS = 150;

/** When a gateway with perfect knowledge has surely noticed the bleed. */
export function noticedS({ bleedsFromS, stretches }) {
  if (bleedsFromS === undefined) return Infinity;
  const dueS = ({ fromS }) => Math.max(fromS, bleedsFromS) + NOTICED_AFTER_SECONDS;
  return Math.min(...stretches.filter((stretch) => dueS(stretch) < stretch.toS).map(dueS));
}

/** The right values: each index at each chart instant at which a body had been on its monitor for long enough. */
function* rightValues({ stays }) {
  for (const stay of stays) {
    for (const stretch of stay.stretches) {
      const firstS = SET_SECONDS * Math.ceil(stretch.fromS / SET_SECONDS);
      for (let atS = firstS; atS < stretch.toS - 1; atS += SET_SECONDS) {
        const hasBaseline = atS >= stay.stretches[0].fromS + BASELINE_SECONDS;
        for (const [index, afterS] of Object.entries(DUE_AFTER_SECONDS)) {
          if (atS >= stretch.fromS + afterS && (hasBaseline || index !== 'bloodLossStage'))
            yield { stretch, index, atS };
        }
      }
    }
  }
}

/** Why a value doesn't belong on this chart, if it doesn't. Only HL7 gives the `bed`. */
function faultOf({ index, value, atS, bed }, stretch) {
  if (!stretch) return 'they were on no monitor';
  const { body, bleedsFromS = Infinity } = stretch.stay;
  if (bed !== undefined && bed !== stretch.bed.name) return 'they were in another bed';
  if (!fitsBody(body, index, value)) return "it is another body's";
  return index === 'bloodLossStage' && value > 0 && atS < bleedsFromS ? "it rests on another's baseline" : undefined;
}

/** `values` have their chart's `person` and their `atS`. */
export function judge(system, values) {
  const verdict = { wrong: [], twice: [], falselyCalm: [], missing: [], right: 0 };
  const standing = new Set();
  const keyOf = ({ stay }, index, atS) => `${stay.body.serial} ${index} ${atS}`;
  for (const each of values) {
    const { person, index, atS, value } = each;
    const stretches = person?.stays.flatMap((stay) => stay.stretches) ?? [];
    const stretch = stretches.find(({ fromS, toS }) => fromS < atS && atS <= toS + LAST_STEP_SECONDS);
    const fault = faultOf(each, stretch);
    if (fault) {
      verdict.wrong.push({ ...each, fault });
      continue;
    }
    if (standing.has(keyOf(stretch, index, atS))) verdict.twice.push(each);
    standing.add(keyOf(stretch, index, atS));
    if (index === 'bloodLossStage' && value === 0 && atS >= noticedS(stretch.stay)) verdict.falselyCalm.push(each);
  }
  for (const { stretch, index, atS } of rightValues(system)) {
    verdict.right++;
    if (!standing.has(keyOf(stretch, index, atS))) verdict.missing.push({ person: stretch.stay.person, index, atS });
  }
  return { ...verdict, standingShare: 1 - verdict.missing.length / verdict.right };
}

/**
 * Of `times`, those at which a bleeding patient is in their last bed and all about them and that bed has arrived. An alarm that
 * had been raised must be there at the first, `followedS`. At `raisedS` there has also been time to notice the bleed afresh.
 */
export function alarmTimes({ stays }, stay, times) {
  const { bed, fromS, toS } = stay.stretches.at(-1);
  const isConcerned = (entry) =>
    [entry.stay, entry.second?.stay].includes(stay) || [entry.bed, entry.from, entry.temporary].includes(bed);
  const entries = stays.flatMap((each) => each.entries.filter(isConcerned));
  const quietFor = (seconds) => (nowS) =>
    nowS >= fromS + Math.max(seconds, FOLLOWS_AFTER_SECONDS) &&
    nowS < toS &&
    entries.every(({ atS, aboutS = atS, arrivesS }) => aboutS > nowS || arrivesS <= nowS - seconds);
  return { followedS: times.find(quietFor(SET_SECONDS)), raisedS: times.find(quietFor(NOTICED_AFTER_SECONDS)) };
}
