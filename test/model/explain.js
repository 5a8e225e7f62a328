// Tells what happened to the people whom a verdict names, so that a failure can be reduced to a few messages.
import { SET_SECONDS } from './judge.js';

function rangesOf(times) {
  const starts = times.filter((atS) => !times.includes(atS - SET_SECONDS)).sort((a, b) => a - b);
  const ends = times.filter((atS) => !times.includes(atS + SET_SECONDS)).sort((a, b) => a - b);
  return starts.map((fromS, n) => (fromS === ends[n] ? fromS : `${fromS}-${ends[n]}`)).join(' ');
}

function entryLine({ event, atS, enteredS, arrivesS, number, visit, bed, temporary, prior, second }) {
  const details = [
    number,
    visit,
    bed.name,
    temporary && `at ${temporary.name}`,
    prior && `was ${Object.values(prior)}`,
  ];
  if (second) details.push(`and ${second.number} ${second.bed.name}`);
  return `    ${event} ${details.filter(Boolean).join(' ')}: at ${atS}, entered ${enteredS}, arrived ${arrivesS}`;
}

function stretchLine({ bed, fromS, toS, names, stale }) {
  const given = [
    ...(stale ? [`${stale.number} until ${stale.untilS}`] : []),
    ...names.map((each) => `${each.number} from ${each.fromS}`),
  ];
  return `    ${fromS} to ${toS} on ${bed.name}, which names ${bed.monitor === 'nameless' ? 'no one' : given.join(', ')}`;
}

function stayLines({ story, bleedsFromS, stretches, entries, swaps }) {
  const title = `  ${story.join('; ')}${bleedsFromS === undefined ? '' : `; bleeds from ${bleedsFromS}`}`;
  return [title, ...stretches.map(stretchLine), ...[...entries, ...swaps].map(entryLine)];
}

/** A paragraph for each of the people with the most `findings`. Times are seconds from the start. */
export function explain(findings, most = 5) {
  const byPerson = new Map();
  for (const finding of findings) byPerson.set(finding.person, [...(byPerson.get(finding.person) ?? []), finding]);
  const worst = [...byPerson].sort(([, a], [, b]) => b.length - a.length).slice(0, most);
  return worst.map(([person, own]) => {
    const timesOf = new Map();
    for (const { index = 'alarm', fault, number, bed, atS } of own) {
      const what = [index, number && `under ${number}`, bed && `from ${bed}`, fault && `(${fault})`]
        .filter(Boolean)
        .join(' ');
      timesOf.set(what, [...(timesOf.get(what) ?? []), atS]);
    }
    return [
      person ? `${person.number} of ${person.facility.name}` : 'No one',
      ...[...timesOf].map(([what, times]) => `  ${what} at ${rangesOf(times)}`),
      ...(person?.stays.flatMap(stayLines) ?? []),
    ].join('\n');
  });
}
