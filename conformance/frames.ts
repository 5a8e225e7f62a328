import type { Socket } from 'node:net';
import { MllpFramer } from '../mappings/hl7v2/mllp.js';

const MAX_MESSAGE_BYTES = 8 * 2 ** 20;

/** Calls `handle` with each MLLP message on a socket. A fault on the socket ends it, which its owner sees as `close`. */
export function onMessages(socket: Socket, handle: (message: string) => void): void {
  const framer = new MllpFramer(MAX_MESSAGE_BYTES);
  const end = (): void => void socket.destroy();
  socket.setNoDelay(true).on('error', end);
  socket.on('data', (bytes: Buffer) => framer.push(bytes, (message) => handle(message.toString()), end));
}
