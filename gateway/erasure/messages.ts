// Which logged messages name a patient. The log keeps them as they came, so each is read as its source would be.
import { identifiersIn } from '../../mappings/hl7v2/inbound/subject.js';
import { parseMessage } from '../../mappings/hl7v2/message.js';
import { toPatient } from '../../mappings/inbound/patient-identifiers.js';
import { normaliseRecordNumber } from '../../mappings/record-numbers.js';
import type { InboundRecord, Patient } from '../../mappings/records.js';
import type { SourceSettings } from '../../mappings/source-settings.js';
import type { Config } from '../config/schema.js';
import { PARSERS } from '../ingest/formats.js';
import { optionsFor, sourceFor } from '../ingest/sources.js';
import type { LoggedMessage } from '../store/logged-message.js';
import type { ErasureContext, IsErased } from './context.js';

const IDENTIFIER_FIELDS = { PID: [2, 3, 4], MRG: [1, 4] };
const WORD = /[\p{L}\p{N}._-]+/gu;

/** The part of a record number that each of the source's spellings has, and that no format escapes. */
function stemOf(id: string, { recordNumbers }: SourceSettings): string {
  const prefix = recordNumbers?.prefix ?? '';
  return /[a-z1-9][a-z\d]*/i.exec(id.startsWith(prefix) ? id.slice(prefix.length) : id)?.[0] ?? '';
}

const patientsIn = (records: readonly InboundRecord[]): Patient[] =>
  records.flatMap((record) => {
    if (record.type === 'census')
      return record.changes.flatMap((change) => ('patient' in change && change.patient) || []);
    return ('patient' in record && record.patient) || [];
  });

/** Every identifier of every PID and MRG, whether or not the reader takes it. */
function identifiersInHl7(bytes: Buffer, source: SourceSettings): Patient[] {
  const message = parseMessage(bytes);
  return Object.entries(IDENTIFIER_FIELDS)
    .flatMap(([name, fields]) =>
      message.all(name).flatMap((segment) => fields.flatMap((field) => identifiersIn(segment, field))),
    )
    .map((identifier) => toPatient(identifier, source));
}

/** Undefined for a message that can't be read far enough to tell. */
function namedIn(config: Config, source: SourceSettings, message: LoggedMessage, bytes: Buffer): Patient[] | undefined {
  try {
    if (message.format === 'hl7v2') {
      const named = identifiersInHl7(bytes, source);
      return named.length > 0 || !message.refusal ? named : undefined;
    }
    const { parsed } = PARSERS[message.format](bytes, optionsFor(config, source, Date.parse(message.received)));
    const named = patientsIn(parsed.records);
    if (parsed.patientId !== undefined) named.push({ id: parsed.patientId, authority: parsed.authority });
    return named.length > 0 || (message.format === 'json' && !parsed.refusal) ? named : undefined;
  } catch {
    return undefined;
  }
}

export function eraseMessages(
  { config, messageLog }: ErasureContext,
  ids: readonly string[],
  isErased: IsErased,
): Promise<number> {
  return messageLog.removeWhere((message, bytes) => {
    const configured = [...config.sources, config.api].find(({ name }) => name === message.source);
    const source = configured ?? sourceFor(config, message.format, undefined);
    const wasTheirs = message.patientId !== null && ids.includes(message.patientId);
    if (!wasTheirs && !ids.some((id) => bytes.includes(stemOf(id, source)))) return false;

    const named = namedIn(config, source, message, bytes);
    // Unless it reads as another authority's number, the log's own word counts: the settings may have changed since.
    if (named) return named.some(isErased) || (wasTheirs && !named.some(({ id }) => id === message.patientId));
    const words = bytes.toString().match(WORD) ?? [];
    return (
      wasTheirs ||
      words.some((word) => ids.includes(word) || ids.includes(normaliseRecordNumber(word, source.recordNumbers)))
    );
  });
}
