import { expect, test } from 'vitest';
import { Analyser } from '../../../dsp/index.js';
import { RuleWatcher } from '../../../gateway/alerts/rule-watcher.js';
import { rulesFor } from '../../../gateway/alerts/rules.js';
import { alertSettings } from '../../../gateway/alerts/settings.js';
import { HISTORY_SECONDS, simulatedWard } from '../../../gateway/demo/ward.js';

/** When each default rule first starts, in seconds after the demo does. */
async function alertsOf(label) {
  const { bed, recording } = simulatedWard().find((each) => each.label === label);
  const watcher = new RuleWatcher(rulesFor(alertSettings.parse({}), bed));
  const starts = {};
  const analyser = new Analyser({
    onStep(step) {
      for (const { phase, rule } of watcher.step(step, true) ?? []) {
        if (phase === 'start') starts[rule] ??= step.atMs / 1000 - HISTORY_SECONDS;
      }
    },
  });
  for await (const { chunks, untilMs } of recording.blocks()) {
    for (const chunk of chunks) analyser.push(chunk);
    analyser.advance(untilMs);
    if (untilMs > 1000 * (HISTORY_SECONDS + 600)) break;
  }
  return starts;
}

test("the bleeding patient's warning and alarm come while the user watches, with time to escalate in 2 minutes", async () => {
  const { 'blood-loss-warning': warning, 'blood-loss-alarm': alarm } = await alertsOf('bleeding');
  expect(warning).toBeGreaterThan(0);
  expect(alarm).toBeGreaterThan(warning + 15);
  expect(alarm).toBeLessThan(90);
});

test.for(['stable', 'poor perfusion'])('the %s patient raises no alert', async (label) => {
  expect(await alertsOf(label)).toEqual({});
});
