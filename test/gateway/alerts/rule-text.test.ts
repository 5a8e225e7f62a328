import { expect, it } from 'vitest';
import { INDICES } from '../../../dsp/catalogue.js';
import { ruleText } from '../../../gateway/alerts/rule-text.js';

const FELL = { side: 'fell', value: 50, percent: true, withinSeconds: 600 };

it.each([
  [
    { index: 'pvi', text: 'High pleth variability', ventilated: true },
    '',
    'High pleth variability: PVI 2.0 %, ventilated',
  ],
  [{ index: 'pulsusParadoxus', text: 'Severe pulsus paradoxus' }, 'ear', 'Severe pulsus paradoxus: 2.0 %, sensor ear'],
  [
    { index: 'bloodLossStage', text: 'Blood loss alarm', suspectBaseline: true },
    '',
    'Blood loss alarm: stage 2, suspect baseline',
  ],
  [{ index: 'pi', limit: FELL }, '', 'PI 2.00 %, fell by 50 percent within 600 s'],
  [{ index: 'pulseRate', text: 'Poor signal', value: null, clinical: false, ventilated: true }, '', 'Poor signal'],
])('says what and how much for %j', (change, sensor, expected) => {
  expect(
    ruleText({ value: 2, clinical: true, ...change }, { id: change.index, ...INDICES[change.index] }, sensor),
  ).toBe(expected);
});
