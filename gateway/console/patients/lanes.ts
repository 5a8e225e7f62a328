import type { PatientHistory } from '../../api/patients/schemas.js';

type Track = PatientHistory['tracks'][number];

/** Tracks that follow one another share a plot, whatever each monitor calls its sensor. Two at the same time don't. */
export function lanesOf(tracks: readonly Track[]): Track[][] {
  const lanes: Track[][] = [];
  for (const track of tracks) {
    const free = lanes.filter((lane) => (lane.at(-1)?.atMs.at(-1) ?? 0) < track.atMs[0]);
    const lane = free.find((each) => each.at(-1)?.sensor === track.sensor) ?? free.at(0);
    if (lane) lane.push(track);
    else lanes.push([track]);
  }
  return lanes;
}
