import type { Ack } from '../../mappings/hl7v2/outbound/ack.js';
import { Failure, type FailureKind } from './failure.js';

/** HL7's table 0357 calls it "unknown key identifier". */
export const UNKNOWN_PATIENT = '204';
export const DUPLICATE = '205';

const ERROR_CODES: Record<string, [FailureKind, text: string]> = {
  100: ['permanent', 'segments out of order'],
  101: ['permanent', 'a required field is missing'],
  102: ['permanent', 'a field is of the wrong type'],
  103: ['permanent', 'a code is not known'],
  104: ['permanent', 'a value is too long'],
  200: ['misconfigured', 'the message type is not supported: check the port'],
  201: ['misconfigured', 'the event is not supported: check the port'],
  202: ['misconfigured', 'the processing id is not supported: check processingId'],
  203: ['misconfigured', 'the version is not supported: check profile and version'],
  [UNKNOWN_PATIENT]: ['permanent', 'the patient is not known'],
  206: ['ambiguous', 'the record is locked'],
  207: ['ambiguous', 'a fault inside the receiver'],
};

/**
 * Undefined when the receiver has the message. MSA-1 alone can't say whether to try again, so the error code decides;
 * an ACK without one is retried only if its MSA-1 is among `retryAcks`.
 */
export function ackFailure(ack: Ack, retryAcks: readonly string[] = ['AR']): Failure | undefined {
  const { code, errorCode = '', text: receiverText } = ack;
  if (code === 'AA' || code === 'CA' || errorCode === DUPLICATE) return undefined;
  if (Object.hasOwn(ERROR_CODES, errorCode)) {
    const [kind, text] = ERROR_CODES[errorCode];
    return new Failure(kind, `${code} ${errorCode} (${text})`, { receiverText });
  }
  const kind = retryAcks.includes(code) ? 'ambiguous' : 'permanent';
  return new Failure(kind, `the receiver's ACK was ${code}`, { receiverText: `${errorCode} ${receiverText}`.trim() });
}
