import { createHash } from 'node:crypto';
import type { ChainableCommander } from 'ioredis';
import type { Connection } from './connection.js';

export type Argument = string | number | Buffer;
type ScriptCommands = Record<string, (keyCount: number, keysAndArguments: Argument[]) => Promise<unknown>>;

const names = new Map<string, string>();

/** Makes a script a command of the connection. ioredis then sends its text once, and its hash after that. */
function define(connection: Connection, lua: string): string {
  let name = names.get(lua);
  if (!name) names.set(lua, (name = `lua${createHash('sha1').update(lua).digest('hex')}`));
  if (!(name in connection)) connection.defineCommand(name, { lua });
  return name;
}

export function runScript(connection: Connection, lua: string, keys: string[], args: Argument[]): Promise<unknown> {
  const name = define(connection, lua);
  return (connection as unknown as ScriptCommands)[name](keys.length, [...keys, ...args]);
}

/** A pipeline that begins with the script. On a cluster, what follows goes to the same server. */
export function pipelineFrom(
  connection: Connection,
  lua: string,
  keys: string[],
  args: Argument[],
): ChainableCommander {
  const name = define(connection, lua);
  const pipeline = connection.pipeline();
  void (pipeline as unknown as ScriptCommands)[name](keys.length, [...keys, ...args]);
  return pipeline;
}
