import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { connect, createServer, type Server } from 'node:net';

export async function isListening(socketPath: string): Promise<boolean> {
  const socket = connect(socketPath);
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

/**
 * Takes a lock by listening on a socket, which ends with the process however it dies. A file with a process id
 * would not do: ids are reused, and in containers they repeat. Undefined when a living process has the lock.
 */
export async function takeLock(socketPath: string): Promise<Server | undefined> {
  for (let attempt = 1; ; attempt++) {
    const server = createServer((socket) => socket.destroy()).unref();
    try {
      await once(server.listen(socketPath), 'listening');
      return server;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE' || attempt > 2) throw error;
    }
    if (await isListening(socketPath)) return undefined;
    rmSync(socketPath, { force: true });
  }
}
