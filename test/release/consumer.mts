// A user's program. scripts/check-install.mjs compiles it strictly against the installed package, and runs it.
import { Analyser, analysisSettings, catalogueOf, type Step } from 'plethgate/dsp';
import { acknowledge, readHl7, readOptions, splitBatch, type Reading } from 'plethgate/mappings';

const RATE_HZ = 125;
const PULSE_BPM = 75;
const pulse = (phase: number): number => Math.sin(phase) + 0.4 * Math.sin(2 * phase);
const samples = Array.from({ length: 60 * RATE_HZ }, (_, i) =>
  Math.round(2000 + 500 * pulse((2 * Math.PI * PULSE_BPM * i) / (60 * RATE_HZ))),
);
const message = [
  'MSH|^~\\&|MONITOR||||20260105100100+0000||ORU^R01^ORU_R01|1|P|2.6',
  'PID|||100042',
  'PV1||I|ICU^3^A',
  'OBR|1|||69121^MDC_OBS_WAVE_CTS^MDC|||20260105100000+0000|20260105100100+0000',
  `OBX|1|NA|150452^MDC_PULS_OXIM_PLETH^MDC|1.1.1.1|${samples.join('^')}||||||R`,
].join('\r');

const [bytes] = splitBatch(new TextEncoder().encode(message));
const reading: Reading = readHl7(bytes!, readOptions({ pleth: 'display' }));
const settings = analysisSettings.parse({});
const analyser = new Analyser({ settings });
for (const record of reading.records) {
  for (const waveform of record.type === 'bed' ? record.waveforms : []) {
    analyser.push(waveform);
    analyser.advance(waveform.startMs + 60_000);
  }
}
const step: Step | undefined = analyser.latest;

// Each of these compiles if the types have decayed to `any`, or show what is ours alone.
export const misuses = () => [
  // @ts-expect-error There is no such kind of pleth.
  readOptions({ pleth: 'other' }),
  // @ts-expect-error There is no such setting.
  settings.other,
  // @ts-expect-error The parser's own message is not public.
  readHl7(bytes!, readOptions()).header,
];

console.log(
  JSON.stringify({
    code: acknowledge(reading, reading.refusal, Date.now()).code,
    pulseRate: Math.round(step?.value('pulseRate') ?? NaN),
    hasPvi: catalogueOf(settings).some(({ id }) => id === 'pvi'),
  }),
);
