// What `plethgate analyze` does.
import { once } from 'node:events';
import { type AnalysisSettings, DEFAULT_SETTINGS } from '../../dsp/settings.js';
import { rulesFor } from '../alerts/rule-watcher.js';
import { alertSettings, type AlertSettings } from '../alerts/settings.js';
import { analyseRecording } from './analyse-recording.js';
import { responsesTo, type TypedMarker } from './markers.js';
import { openRecording, type RecordingFlags } from './open-recording.js';
import { overviewOf } from './overview.js';
import { startProgress } from './progress.js';
import { printable } from './wording.js';
import { breathRow, breathsCsv, seriesCsv } from './write-csv.js';
import { jsonPieces } from './write-json.js';
import { summaryText } from './write-summary.js';

export interface AnalyzeOptions extends RecordingFlags {
  json?: boolean;
  csv?: boolean;
  breaths?: boolean;
  html?: string;
  marker?: TypedMarker[];
  config?: string;
  bed?: string;
}

async function settingsFrom(file: string | undefined): Promise<{ analysis: AnalysisSettings; alerts: AlertSettings }> {
  return { analysis: DEFAULT_SETTINGS, alerts: alertSettings.parse({}) };
}

async function print(pieces: Iterable<string>): Promise<void> {
  for (const piece of pieces) if (!process.stdout.write(piece)) await once(process.stdout, 'drain');
}

export async function analyzeFile(path: string, options: AnalyzeOptions): Promise<void> {
  const config = await settingsFrom(options.config);
  const rules = rulesFor(config.alerts, options.bed ?? '');
  const progress = await startProgress();
  const breaths: number[][] = [];
  let analysis;
  try {
    let doing: string | undefined = 'Reading';
    const recording = await openRecording(path, options, (share) => doing && progress.show(doing, share));
    const { startMs, durationMs } = recording;
    doing = durationMs ? undefined : 'Analysing';
    analysis = await analyseRecording(recording, {
      settings: config.analysis,
      rules,
      onBreath: options.breaths ? (breath) => breaths.push(breathRow(breath, startMs)) : undefined,
      onSlice(analyser, atMs) {
        if (durationMs) progress.show('Analysing', (atMs - startMs) / durationMs);
      },
    });
  } finally {
    progress.stop();
  }

  const markers = responsesTo(options.marker ?? [], analysis);
  if (options.json) await print(jsonPieces(analysis, markers));
  else if (options.csv) await print(seriesCsv(analysis, markers));
  else if (options.breaths) await print(breathsCsv(breaths));
  else return print([summaryText(analysis, overviewOf(path, analysis), markers)]);
  for (const note of analysis.recording.notes) console.error(`Note: ${printable(note)}`);
}
