import { Option, type Command } from 'commander';
import { Agent, fetch } from 'undici';
import { InputError } from '../../mappings/input-error.js';
import { localUrl } from '../config/local-url.js';
import { readPem } from '../transport/pem.js';
import { addTlsOptions, type TlsFlags } from './tls-options.js';

export interface ApiOptions extends TlsFlags {
  url?: string;
  key?: string;
  config?: string;
}

export interface ApiClient {
  url: string;
  /** A Buffer is sent as CSV. Returns the JSON response. A refusal, or a gateway that can't be reached, is an InputError that says why. */
  call<Result>(method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE', path: string, body?: unknown): Promise<Result>;
}

const DEFAULT_URL = 'http://127.0.0.1:8080';
const TIMEOUT_MS = 120_000;

/** The options of a command that talks to a running gateway. */
export function addApiOptions(command: Command): Command {
  command
    .addOption(new Option('--url <url>', `the gateway's address; ${DEFAULT_URL} if left out`).env('PLETHGATE_URL'))
    .addOption(new Option('--key <key>', 'an API key or bearer token').env('PLETHGATE_KEY'))
    .option('--config <file>', "take the address from the gateway's configuration");
  return addTlsOptions(command);
}

async function addressOf({ url, config }: ApiOptions): Promise<string> {
  if (url !== undefined) {
    if (/^https?:\/\//i.test(url) && URL.canParse(url)) return new URL(url).origin;
    throw new InputError(`--url must be an address such as ${DEFAULT_URL}.`);
  }
  if (config === undefined) return DEFAULT_URL;
  const { loadConfig } = await import('../config/load.js');
  const { http } = loadConfig(config);
  return http.publicUrl ? new URL(http.publicUrl).origin : localUrl(http);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export async function connectApi(options: ApiOptions): Promise<ApiClient> {
  const url = await addressOf(options);
  const key = options.key?.trim();
  if (key && !/^[!-~]+$/.test(key)) throw new InputError('The key holds spaces or other characters that no key has.');
  const dispatcher = new Agent({
    connect: {
      ca: readPem(options.caFile, '--ca-file'),
      cert: readPem(options.certFile, '--cert-file'),
      key: readPem(options.keyFile, '--key-file'),
    },
  });

  const call = async <Result>(method: string, path: string, body?: unknown): Promise<Result> => {
    let status: number;
    let text: string;
    try {
      const response = await fetch(url + path, {
        method,
        headers: {
          'content-type': Buffer.isBuffer(body) ? 'text/csv' : 'application/json',
          ...(key ? { authorization: `Bearer ${key}` } : {}),
        },
        body: body === undefined || Buffer.isBuffer(body) ? body : JSON.stringify(body),
        redirect: 'error',
        signal: AbortSignal.timeout(TIMEOUT_MS),
        dispatcher,
      });
      status = response.status;
      text = await response.text();
    } catch (error) {
      const { code, message } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
      const remedy = /CERT|VERIFY/.test(String(code))
        ? 'Give the authority that signed its certificate with --ca-file.'
        : 'Is it running? Give its address with --url or --config.';
      throw new InputError(
        `No response from the gateway at ${url} (${typeof code === 'string' ? code : message}). ${remedy}`,
      );
    }
    const result = parseJson(text);
    if (status < 300 && (result !== undefined || text === '')) return result as Result;
    if (status === 401 && !key) throw new InputError('The gateway needs a key. Set PLETHGATE_KEY, or give --key.');
    const message = (result as { error?: unknown } | undefined)?.error;
    throw new InputError(
      typeof message === 'string' ? message : `${url} returned HTTP ${status}, but not as a gateway would.`,
    );
  };
  return { url, call };
}
