import { expect, test } from 'vitest';
import { FeedClock } from '../../../../gateway/clinical/patients/feed-clock.js';

const HOUR_S = 3600;

/** Each message is [arrival, lag] in seconds. Gives the arrivals of the changes that end up in doubt. */
function doubted(messages, { hasOffset = true } = {}) {
  const clock = new FeedClock();
  const judged = messages.flatMap(([atS, lagS]) => {
    const receivedMs = 1000 * atS;
    return clock.judge({ by: 'ADT', atMs: receivedMs - 1000 * lagS, hasOffset }, [{ receivedMs }], receivedMs);
  });
  return judged.filter(({ clockErrorMs }) => clockErrorMs).map(({ receivedMs }) => receivedMs / 1000);
}

test.each([
  [
    'on time, to the minute',
    [
      [0, 1],
      [100, 59],
      [200, 30],
      [300, 2],
    ],
    [],
  ],
  ['a day old, alone', [[0, 24 * HOUR_S]], []],
  [
    'a backlog in a burst',
    [
      [0, 5 * HOUR_S],
      [1, 2 * HOUR_S],
      [2, HOUR_S],
      [3, 300],
      [4, 298],
      [5, 297],
    ],
    [],
  ],
  [
    'in the future',
    [
      [0, -120],
      [10, 0],
    ],
    [0],
  ],
  [
    'three minutes slow for minutes on end',
    [
      [0, 180],
      [60, 181],
      [130, 180],
      [140, 182],
    ],
    [0, 60, 130, 140],
  ],
  [
    'slow, and then set right',
    [
      [0, 180],
      [60, 181],
      [130, 180],
      [140, 1],
    ],
    [0, 60, 130],
  ],
])('times with an offset that are %s', (_, messages, expected) => {
  expect(doubted(messages)).toEqual(expected);
});

test.each([
  ['five hours behind', [[0, 5 * HOUR_S + 20]], [0]],
  ['three and a half hours behind', [[0, 3.5 * HOUR_S]], [0]],
  ['late by no whole zone', [[0, 5 * HOUR_S + 600]], []],
  [
    'five hours behind, straight after a late one',
    [
      [0, 5 * HOUR_S + 600],
      [1, 5 * HOUR_S],
      [2, 5 * HOUR_S + 600],
    ],
    [1, 2],
  ],
  [
    'a backlog from a feed that has been on time',
    [
      [0, 1],
      [9000, 2 * HOUR_S],
      [9001, HOUR_S],
      [9002, 600],
    ],
    [],
  ],
  [
    'an hour behind since daylight saving ended',
    [
      [0, 1],
      [9000, HOUR_S],
    ],
    [9000],
  ],
])('times with no offset that are %s', (_, messages, expected) => {
  expect(doubted(messages, { hasOffset: false })).toEqual(expected);
});
