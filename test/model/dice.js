import { seededRandom } from '../../dist/conformance/monitor/index.js';

export function newDice(seed) {
  const random = seededRandom(seed);
  const between = (low, high) => low + Math.floor(random() * (high - low + 1));
  return {
    random,
    /** A whole number, either end included. */
    between,
    chance: (share) => random() < share,
    pick: (list) => list[between(0, list.length - 1)],
    /** Draws keys as from a shuffled deck with that many cards of each, so that a short run sees them all. */
    deck(counts) {
      const cards = [];
      return () => {
        if (cards.length === 0) cards.push(...Object.entries(counts).flatMap(([key, count]) => Array(count).fill(key)));
        return cards.splice(between(0, cards.length - 1), 1)[0];
      };
    },
  };
}
