import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext, type ConnectionOptions } from 'node:tls';
import { InputError } from '../../mappings/input-error.js';
import { decodeText } from '../../mappings/text.js';
import type { ClientTls } from './settings.js';

/** The text of a PEM file, however an editor saved it. */
export function readPem(setting: string, file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw new InputError(`${setting}: ${file} can't be read (${(error as NodeJS.ErrnoException).code}).`);
  }
  const text = decodeText(bytes);
  if (!text.includes('-----BEGIN ')) {
    throw new InputError(`${setting}: ${file} is not PEM, which has a -----BEGIN line. Convert it with openssl.`);
  }
  return text.replace(/[ \t]*(\r\n?|\n)\s*/g, '\n').trimStart();
}

/** Reads and checks the files now, so that a wrong one is named at the start and not at the first message. */
export function tlsOptions({ caFile, certFile, keyFile, passphrase, serverName }: ClientTls = {}): ConnectionOptions {
  const ca = caFile && readPem('tls.caFile', caFile);
  const cert = certFile && readPem('tls.certFile', certFile);
  const key = keyFile && readPem('tls.keyFile', keyFile);
  try {
    if (ca) new X509Certificate(ca);
  } catch {
    throw new InputError(`tls.caFile: ${caFile} holds no certificate.`);
  }
  try {
    const secureContext = createSecureContext({ ca, cert, key, passphrase, minVersion: 'TLSv1.2' });
    return serverName ? { secureContext, servername: serverName } : { secureContext };
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new InputError(
      `tls.keyFile must be the key of tls.certFile, with tls.passphrase if it is encrypted (${code}).`,
    );
  }
}
