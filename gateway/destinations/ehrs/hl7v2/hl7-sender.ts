import { type Oru, type OruOptions, toOru, toOruUnder } from '../../../../mappings/hl7v2/outbound/oru.js';
import { InputError } from '../../../../mappings/input-error.js';
import type { Catalogue, ChartSet, Patient } from '../../../../mappings/records.js';
import { clock } from '../../../../queues/clock.js';
import { ackFailure, DUPLICATE, UNKNOWN_PATIENT } from '../../../transport/ack-failure.js';
import { type Failure, networkFailure } from '../../../transport/failure.js';
import { MllpPool, type Send } from '../../../transport/mllp-pool.js';
import { probeHost } from '../../connect.js';
import {
  DELIVERED,
  type DeliveryOutcome,
  type EhrSender,
  inParallel,
  isCorrection,
  type MaySend,
  numbersToTry,
  type OutboundSet,
  UNTRIED,
} from '../sender.js';
import type { Hl7v2Destination } from './kind.js';

const failed = (failure: Failure): DeliveryOutcome => ({
  kind: 'failed',
  failure,
  setSpecific: failure.kind === 'ambiguous',
});

const TAKEN_FOR_DUPLICATE: DeliveryOutcome = {
  kind: 'refused',
  reason: 'The receiver took this correction for a duplicate (205), and may not have applied it.',
};

export class Hl7Sender implements EhrSender {
  // After a crash, at most this many of a shard's messages are sent again.
  readonly roundSize = 50;
  readonly readsInDoubt = false;
  readonly #destination: Hl7v2Destination;
  readonly #oruOptions: OruOptions;
  readonly #pool: MllpPool;
  /** Counts the times that the last working connection failed. */
  #outages = 0;

  constructor(destination: Hl7v2Destination, catalogue: Catalogue) {
    const { host, port, tls, timeoutSeconds, charset, connections } = destination;
    this.#destination = destination;
    this.#oruOptions = { ...destination, catalogue, nowMs: 0 };
    const encoding = charset === 'utf-8' ? 'utf8' : 'latin1';
    this.#pool = new MllpPool({ host, port, tls, timeoutMs: 1000 * timeoutSeconds, encoding }, connections);
  }

  async send(outbound: OutboundSet[], maySend: MaySend): Promise<DeliveryOutcome[]> {
    const outcomes = outbound.map(() => UNTRIED);
    const outages = this.#outages;
    let halted = false;
    await inParallel(outbound, this.#destination.connections, (each, position) =>
      this.#pool.use(async (send) => {
        // Sets that were waiting for a connection when the receiver went down stay untried, or each would time out.
        if (halted || this.#outages !== outages || !(await maySend())) return false;
        outcomes[position] = await this.#deliver(each, send, maySend);
        halted ||= outcomes[position].kind === 'failed';
        return !halted;
      }),
    );
    return outcomes;
  }

  async #deliver(outbound: OutboundSet, send: Send, maySend: MaySend): Promise<DeliveryOutcome> {
    const { set } = outbound;
    const sendUnder = (patient: Patient): Promise<DeliveryOutcome> =>
      this.#exchange(set, send, (options) =>
        patient === set.patient ? toOru(set, options) : toOruUnder(patient, set, options),
      );
    const [first, second] = numbersToTry(outbound);
    let outcome = await sendUnder(first);
    if (outcome.kind === 'unmatched' && second) outcome = (await maySend()) ? await sendUnder(second) : UNTRIED;
    if (!set.retracted) return outcome;
    // A record that is registered later won't hold these values. If an earlier one does, a person should hear of it now.
    return outcome.kind === 'unmatched' ? { kind: 'refused', reason: outcome.reason } : outcome;
  }

  async #exchange(set: ChartSet, send: Send, encode: (options: OruOptions) => Oru): Promise<DeliveryOutcome> {
    let message: Oru;
    try {
      this.#oruOptions.nowMs = clock.now();
      message = encode(this.#oruOptions);
    } catch (error) {
      if (error instanceof InputError) return { kind: 'refused', reason: error.message };
      throw error;
    }
    try {
      const ack = await send(message.text, message.controlId);
      // A receiver that finds duplicates by OBR-3 takes a correction for the message that it corrects.
      if (ack.errorCode === DUPLICATE && isCorrection(set)) return TAKEN_FOR_DUPLICATE;
      const failure = ackFailure(ack, this.#destination.retryAcks);
      if (!failure) return DELIVERED;
      if (failure.kind !== 'permanent') return failed(failure);
      return { kind: ack.errorCode === UNKNOWN_PATIENT ? 'unmatched' : 'refused', reason: failure.reason };
    } catch (error) {
      if (!this.#pool.working) this.#outages++;
      return failed(networkFailure(error));
    }
  }

  async check(): Promise<string[]> {
    await probeHost(this.#destination);
    return [`connected${this.#destination.tls ? ' over TLS' : ''}; only a real message can show that it takes ours`];
  }

  close(): Promise<void> {
    this.#pool.close();
    return Promise.resolve();
  }
}
