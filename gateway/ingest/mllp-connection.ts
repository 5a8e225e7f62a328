import type { Socket } from 'node:net';
import { acknowledge } from '../../mappings/hl7v2/inbound/acknowledge.js';
import { type Hl7ParseResult, readHl7, readTooLarge } from '../../mappings/hl7v2/inbound/read.js';
import { frame, MllpFramer } from '../../mappings/hl7v2/mllp.js';
import type { Refusal } from '../../mappings/parse-result.js';
import { clock } from '../../queues/clock.js';
import type { MllpSource } from '../config/schema.js';
import type { IngestContext } from './context.js';
import type { IngestBatcher } from './ingest-batcher.js';

/** What the connections of one process share. */
export interface MllpShared {
  context: IngestContext;
  batcher: IngestBatcher;
  /** Bytes of unfinished frames, over all connections. */
  unfinishedBytes: number;
}

interface PendingMessage {
  bytes: Buffer;
  parsed: Hl7ParseResult;
  receivedMs: number;
  /** Stored or refused, so its ACK can go once those before it have. */
  settled: boolean;
  refusal?: Refusal;
}

/** Backpressure: the socket is paused while this many messages, or bytes, wait for their ACKs. */
const MAX_PENDING = 256;
const MAX_PENDING_BYTES = 2 ** 20;
/** A message that follows our last ACK this closely is from a sender that waits for each ACK. */
const LOCKSTEP_MS = 50;

const UNPARSED: Hl7ParseResult = { type: 'unknown', records: [], ignored: [] };
const INTERNAL_ERROR: Refusal = {
  kind: 'unavailable',
  text: 'The gateway failed on this message. Its log has the cause.',
};

/** One sender's connection: each frame is parsed, stored, and then acknowledged, in the order of arrival. */
export class MllpConnection {
  /** When bytes last came, and when the frame that is still unfinished began. */
  lastDataMs = clock.now();
  unfinishedSinceMs: number | undefined;
  readonly #framer: MllpFramer;
  readonly #pending: PendingMessage[] = [];
  #pendingBytes = 0;
  #lastAckMs = Infinity;
  #unfinishedBytes = 0;
  #ending = false;

  constructor(
    private readonly socket: Socket,
    private readonly source: MllpSource,
    private readonly shared: MllpShared,
    private readonly onUnfinishedFrame: () => void,
  ) {
    this.#framer = new MllpFramer(shared.context.config.limits.messageBytes);
    socket.on('data', (bytes: Buffer) => this.#onData(bytes));
    socket.on('drain', () => this.#applyBackpressure());
    // A sender may close its side and still wait for its ACKs.
    socket.on('end', () => this.end());
    socket.on('error', () => socket.destroy());
    socket.on('close', () => this.#setUnfinishedBytes(0));
  }

  get unfinishedBytes(): number {
    return this.#unfinishedBytes;
  }

  /** Stops reading, acknowledges what was received, and closes. */
  end(): void {
    this.#ending = true;
    this.#applyBackpressure();
  }

  destroy(): void {
    this.socket.destroy();
    this.#setUnfinishedBytes(0);
  }

  #setUnfinishedBytes(bytes: number): void {
    this.shared.unfinishedBytes += bytes - this.#unfinishedBytes;
    this.#unfinishedBytes = bytes;
    if (bytes > 0) this.onUnfinishedFrame();
  }

  #onData(bytes: Buffer): void {
    if (this.#ending || this.socket.destroyed) return;
    const framer = this.#framer;
    this.lastDataMs = clock.now();
    framer.push(bytes, this.#onFrame, this.#onTooLarge);
    this.#setUnfinishedBytes(framer.pendingBytes);
    this.unfinishedSinceMs = framer.pendingBytes > 0 ? (this.unfinishedSinceMs ?? this.lastDataMs) : undefined;
    this.#applyBackpressure();
  }

  readonly #onFrame = (bytes: Buffer): void => this.#receive(bytes, readHl7);
  readonly #onTooLarge = (head: Buffer): void => this.#receive(head, readTooLarge);

  #receive(bytes: Buffer, read: typeof readHl7): void {
    const message: PendingMessage = { bytes, parsed: UNPARSED, receivedMs: this.lastDataMs, settled: false };
    this.unfinishedSinceMs = undefined;
    this.#pending.push(message);
    this.#pendingBytes += bytes.length;
    const senderIsBlocked = this.lastDataMs - this.#lastAckMs < LOCKSTEP_MS || this.#hasTooManyPending();
    this.shared.batcher.add(() => this.#store(message, read), bytes.length, senderIsBlocked);
  }

  #store(message: PendingMessage, read: typeof readHl7): void {
    const { source } = this;
    const { config, intake, log } = this.shared.context;
    try {
      message.parsed = read(message.bytes, { source, limits: config.limits, receivedMs: message.receivedMs });
    } catch (err) {
      log.error({ err, source: source.name }, 'A message could not be parsed');
      message.parsed = { ...UNPARSED, refusal: INTERNAL_ERROR };
    }
    const { parsed } = message;
    if (parsed.refusal) {
      intake.countRefusal(source.name, parsed.refusal);
      return this.#settle(message, parsed.refusal);
    }
    intake.accept(parsed.records, source.name, this).then(
      (refusal) => this.#settle(message, refusal),
      (err: unknown) => {
        log.error({ err, source: source.name }, 'A message could not be stored');
        this.#settle(message, INTERNAL_ERROR);
      },
    );
  }

  #settle(message: PendingMessage, outcome: Refusal | undefined): void {
    message.settled = true;
    message.refusal = outcome;
    const { socket } = this;
    const queue = this.#pending;
    const nowMs = clock.now();
    // Several ACKs go out in one write.
    if (queue.length > 1 && !socket.writableCorked) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    while (queue[0]?.settled) {
      const { bytes, parsed, refusal, receivedMs } = queue[0];
      queue.shift();
      this.#pendingBytes -= bytes.length;
      const { code, answer: ack, followUp } = acknowledge(parsed, refusal, nowMs);
      if (ack && socket.writable) {
        socket.write(frame(ack));
        if (followUp) socket.write(frame(followUp));
        this.#lastAckMs = nowMs;
      }
      this.shared.context.messageLog.record({
        source: this.source.name,
        format: 'hl7v2',
        bytes,
        parsed,
        refusal,
        code,
        response: ack,
        receivedMs,
      });
    }
    this.#applyBackpressure();
  }

  #hasTooManyPending(): boolean {
    return this.#pending.length >= MAX_PENDING || this.#pendingBytes >= MAX_PENDING_BYTES;
  }

  #applyBackpressure(): void {
    const { socket } = this;
    if (this.#ending && this.#pending.length === 0) return socket.destroySoon();
    if (this.#hasTooManyPending() || socket.writableNeedDrain) socket.pause();
    else if (socket.isPaused()) socket.resume();
  }
}
