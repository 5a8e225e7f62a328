// The bed records in a file of HL7 messages, read as the gateway reads them.
import { readHl7, splitBatch } from '../../../mappings/hl7v2/inbound/read.js';
import { InputError } from '../../../mappings/input-error.js';
import type { RecordingFile } from '../../../mappings/recordings/recording.js';
import type { BedRecord } from '../../../mappings/records.js';
import type { ReadOptions } from '../../../mappings/source-settings.js';
import { utf16Encoding } from '../../../mappings/text.js';
import { Census } from '../../clinical/patients/census.js';
import { occupancyAt } from '../../clinical/patients/occupancy.js';

const BEFORE_A_MESSAGE = [0x0a, 0x0b, 0x0d];

export interface Captured extends BedRecord {
  /** The patient that the message names, else the one whom the capture's ADT messages put in the bed, else empty. */
  patientId: string;
}

function lastMessageStart(bytes: Buffer): number {
  let at = bytes.lastIndexOf('MSH');
  while (at > 0 && !BEFORE_A_MESSAGE.includes(bytes[at - 1])) at = bytes.lastIndexOf('MSH', at - 1);
  return Math.max(0, at);
}

async function* messagesIn(file: RecordingFile, messageBytes: number): AsyncGenerator<Buffer[]> {
  let held: Buffer = Buffer.alloc(0);
  let wide: InstanceType<typeof TextDecoder> | false | undefined;
  for await (const piece of file.read()) {
    if (wide === undefined) {
      const encoding = utf16Encoding(piece);
      wide = encoding !== undefined && new TextDecoder(encoding);
    }
    held = Buffer.concat([held, wide ? Buffer.from(wide.decode(piece, { stream: true })) : piece]);
    const start = lastMessageStart(held);
    if (held.subarray(0, start).includes('MSH')) yield splitBatch(held.subarray(0, start));
    held = held.subarray(start);
    if (held.length > messageBytes) {
      throw new InputError(`${file.name} has a message of over ${messageBytes} bytes (limits.messageBytes).`);
    }
  }
  yield splitBatch(held);
}

function patientIdOf({ bed, patient, waveforms, numerics, alarms }: BedRecord, census: Census): string {
  if (patient) return patient.id;
  const atMs = waveforms.at(0)?.startMs ?? (numerics.at(0) ?? alarms.at(0))?.atMs ?? Infinity;
  return occupancyAt(census.occupancy(`bed:${bed}`), atMs)?.patient?.id ?? '';
}

export async function* capturedRecords(
  file: RecordingFile,
  options: ReadOptions,
  notes: Set<string>,
): AsyncGenerator<Captured> {
  const census = new Census();
  let count = 0;
  let refused = 0;
  let firstRefusal = '';
  for await (const messages of messagesIn(file, options.limits.messageBytes)) {
    for (const message of messages) {
      const { records, refusal } = readHl7(message, options);
      count++;
      if (refusal && refused++ === 0) firstRefusal = `message ${count}: ${refusal.text}`;
      for (const record of records) {
        if (record.type === 'census') census.apply(record.changes.map((change) => ({ ...change, receivedMs: count })));
        if (record.type === 'bed') yield { ...record, patientId: patientIdOf(record, census) };
      }
    }
  }
  if (refused > 0) notes.add(`The gateway would refuse ${refused} of ${count} messages. The first is ${firstRefusal}`);
}
