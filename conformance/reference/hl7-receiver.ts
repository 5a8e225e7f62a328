import { createServer } from 'node:net';
import { escapeText } from '../../mappings/hl7v2/escape.js';
import { type Message, parseMessage } from '../../mappings/hl7v2/message.js';
import { frame } from '../../mappings/hl7v2/mllp.js';
import { parseDtm, toDtm } from '../../mappings/hl7v2/time.js';
import { onMessages } from '../frames.js';
import { Chart } from './chart.js';
import { appendBounded, type Listening, listenOnLoopback, LOOPBACK } from './loopback.js';

/**
 * What goes wrong with a message. `hang` sends no ACK, `reset` drops the connection, `lose-response` files it and
 * then drops the connection, `wrong-id` acknowledges some other message, and `busy` rejects it with an internal error.
 */
type Hl7Fault = 'hang' | 'reset' | 'lose-response' | 'wrong-id' | 'busy';

export interface Hl7Receiver extends Listening {
  /** The settings of a destination that points here, without its name. */
  destination: { type: 'hl7v2'; host: string; port: number };
  chart: Chart;
  /** The messages that were accepted, repeats included, newest last. */
  messages: string[];
  /** Whether a record number is registered. Default: all. */
  knows: (patientId: string) => boolean;
  /** Asked before each message. */
  nextFault: () => Hl7Fault | undefined;
  /** A reason to refuse one message permanently. */
  refuse: (message: Message, patientId: string) => string | undefined;
}

const UNKNOWN = 'No such patient';

const patientIdOf = (message: Message): string => message.find('PID')?.get(3) ?? '';

function fileResults(message: Message, chart: Chart): void {
  for (const result of message.all('OBX')) {
    const half = [1, 4].find((first) => result.get(3, first + 2) === '99PLG');
    if (!half) continue;
    chart.file({
      patientId: patientIdOf(message),
      index: result.get(3, half),
      atMs: parseDtm(result.get(14) || (message.find('OBR')?.get(7) ?? '')) ?? NaN,
      value: result.get(11) === 'X' ? null : parseFloat(result.get(5)),
      id: message.header.get(10),
      site: result.get(20, 2) || result.get(20) || undefined,
      retracted: result.get(11) === 'W',
    });
  }
}

function acknowledgement({ header }: Message, outcome: 'A' | 'E' | 'R', controlId: string, error?: string): Buffer {
  const segments = [
    `MSH|^~\\&|EHR|HOSP|||${toDtm(Date.now())}||ACK^${header.get(9, 2)}^ACK|${header.raw(10)}|P|2.6`,
    `MSA|${header.get(15) === 'AL' ? 'C' : 'A'}${outcome}|${controlId}`,
  ];
  const refusal = error === UNKNOWN ? '204^Unknown key identifier' : '103^Table value not found';
  const code = outcome === 'R' ? '207^Application internal error' : refusal;
  if (error) segments.push(`ERR|||${code}^HL70357|E||||${escapeText(error)}`);
  return frame(`${segments.join('\r')}\r`);
}

/** An MLLP receiver on loopback that files the results in ORUs and accepts any other message. */
export async function startHl7Receiver({ keep = Infinity }: { keep?: number } = {}): Promise<Hl7Receiver> {
  const server = createServer((socket) =>
    onMessages(socket, (text) => {
      const fault = peer.nextFault();
      if (fault === 'hang') return;
      if (fault === 'reset' || !text.startsWith('MSH|^~\\&')) return void socket.destroy();
      const message = parseMessage(text);
      const id = message.header.raw(10);
      if (fault === 'wrong-id') return void socket.write(acknowledgement(message, 'A', 'SOMETHING-ELSE'));
      if (fault === 'busy') return void socket.write(acknowledgement(message, 'R', id, 'Try later'));
      const reason = peer.knows(patientIdOf(message)) ? peer.refuse(message, patientIdOf(message)) : UNKNOWN;
      if (reason) return void socket.write(acknowledgement(message, 'E', id, reason));

      appendBounded(peer.messages, text, keep);
      if (message.header.get(9, 2) === 'R01') fileResults(message, peer.chart);
      if (fault === 'lose-response') socket.destroy();
      else socket.write(acknowledgement(message, 'A', id));
    }),
  );

  const listening = await listenOnLoopback(server);
  const peer: Hl7Receiver = {
    ...listening,
    destination: { type: 'hl7v2', host: LOOPBACK, port: listening.port },
    chart: new Chart(keep),
    messages: [],
    knows: () => true,
    nextFault: () => undefined,
    refuse: () => undefined,
  };
  return peer;
}
