import type { BedReader, HistoryRange } from '../../store/bed-reader.js';
import type { PatientRecord } from '../../store/patient-reader.js';
import type { Track } from '../beds/history-csv.js';

/** A patient's points from all their beds, oldest first. A return to a bed begins a new track. */
export async function tracksOf(
  beds: BedReader,
  { epochsByBed, isTheirs }: Pick<PatientRecord, 'epochsByBed' | 'isTheirs'>,
  range: HistoryRange & { toMs?: number },
): Promise<Track[]> {
  const reads = [...epochsByBed].flatMap(([bed, epochs]) =>
    [...new Set(epochs.map(({ sensor }) => sensor))].map(async (sensor) => {
      const points = await beds.history(bed, sensor, range, epochs);
      const own = points.filter(({ patient, atMs }) => isTheirs(patient) && atMs <= (range.toMs ?? Infinity));
      return own.map((point) => ({ bed, sensor, point }));
    }),
  );
  const all = (await Promise.all(reads)).flat().sort((a, b) => a.point.atMs - b.point.atMs);
  const tracks: (Track & { endMs: number })[] = [];
  for (const { bed, sensor, point } of all) {
    const last = tracks.findLast((track) => track.bed === bed && track.sensor === sensor);
    const wasAway =
      last && tracks.some((track) => track.bed !== bed && track.points[0].atMs > last.endMs && track.points.length > 1);
    if (last && !wasAway) Object.assign(last, { endMs: point.atMs }).points.push(point);
    else tracks.push({ bed, sensor, points: [point], endMs: point.atMs });
  }
  return tracks;
}
