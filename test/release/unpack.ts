import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { connectMonitor } from '../../conformance/monitor/index.js';
import { startFhirServer, startHl7Receiver, startPager } from '../../conformance/reference/index.js';
import { testFolder } from '../support/folder.js';
import { startTestGateway } from '../support/gateway.js';
import { peer } from './helpers.js';

export const ARCHIVES = join(import.meta.dirname, 'data-folders');

/** Idle beds, waits and the census go by the gateway's clock, which is set to just after the folder was made. */
function setClock(nowMs) {
  const realNow = Date.now;
  const shiftMs = nowMs - realNow();
  Date.now = () => realNow() + shiftMs;
  onTestFinished(() => void (Date.now = realNow));
}

/** An archive's `contents.json`, with EHRs, a pager, and a way to start gateways on its data. */
export async function unpack(archive) {
  const folder = testFolder();
  execFileSync('tar', ['--no-same-owner', '-xzf', join(ARCHIVES, archive), '-C', folder]);
  const contents = JSON.parse(readFileSync(join(folder, 'contents.json'), 'utf8'));
  setClock(contents.reopenMs);
  const [chart, flowsheet, pager] = await Promise.all([startFhirServer, startHl7Receiver, startPager].map(peer));
  const dataDir = join(folder, 'data');
  const peers = { chart, flowsheet, pager };
  const destinations = contents.settings.destinations.map((old) => ({ ...old, ...peers[old.name].destination }));

  async function start(roles) {
    const gateway = await startTestGateway({ ...contents.settings, destinations, dataDir }, { roles });
    const call = async (path, body) => {
      const headers = { 'content-type': 'application/json' };
      const response = await fetch(gateway.url + path, body && { method: 'POST', headers, body: JSON.stringify(body) });
      expect(response.ok, path).toBe(true);
      return response.json();
    };
    async function send(messages) {
      const monitor = await connectMonitor(gateway.mllpPort);
      await monitor.sendAll(messages);
      monitor.close();
    }
    /** The bed of each patient in the census, with their number and authority. */
    const census = async () =>
      (await call('/v1/patients')).patients
        .filter(({ knownFrom }) => knownFrom !== 'monitor')
        .map(({ bed, patient }) => `${bed} ${patient.id} ${patient.authority}`);
    return { ...gateway, call, send, census };
  }
  return { ...contents, ...peers, dataDir, start };
}
