// Plain JavaScript, since the benchmark and the screenshot script use it too.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
const OFFLINE = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'];

export const chromiumPath =
  process.env.CHROMIUM ??
  NAMES.flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name))).find(
    existsSync,
  );

export function launchChromium() {
  if (!chromiumPath) throw new Error('No Chromium is on PATH. Install it (apt-get install chromium), or set CHROMIUM.');
  return chromium.launch({ executablePath: chromiumPath, args: OFFLINE });
}
