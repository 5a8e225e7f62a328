import { useSignal } from '@preact/signals';
import { Heart, Wind } from 'lucide';
import type { VNode } from 'preact';
import type { LiveBed, LiveSensor } from '../../store/bed-status.js';
import { isSensorStale, isStale } from '../data/display.js';
import { sensorName, timeOfDay } from '../data/format.js';
import { Segments, Toggle } from '../components/form.js';
import { Icon } from '../components/icon.js';
import { Readings, SignalQuality } from '../components/readings.js';
import { Card } from '../components/view.js';
import { BaselineNotice } from './baseline.js';
import { LiveWave } from './live-wave.js';
import { Metronome } from './metronome.js';

const SPANS = [8, 15, 30, 60].map((seconds) => [1000 * seconds, `${seconds} s`] as const);
const RATES = [
  { id: 'pulseRate', name: 'Pulse', icon: Heart },
  { id: 'respiratoryRate', name: 'Breathing', icon: Wind },
];

function SensorHeading({ sensor, hasStopped }: { sensor: LiveSensor; hasStopped: boolean }): VNode {
  return (
    <div class="sensor-heading">
      <h3>{sensorName(sensor)}</h3>
      <span class="muted">{sensor.channel}</span>
      {hasStopped ? <b>Stopped at {timeOfDay(sensor.atMs)}</b> : <SignalQuality sensor={sensor} />}
      {RATES.map(({ id, name, icon }) => (
        <span key={id}>
          <Icon of={icon} /> {name} <b>{sensor.values[id]?.value?.toFixed(0) ?? '–'}</b> /min
        </span>
      ))}
    </div>
  );
}

export function LiveSensors({ live }: { live: LiveBed }): VNode {
  const spanMs = useSignal(15_000);
  const showsTraces = useSignal(true);
  const isFrozen = useSignal(false);
  const showsMetronome = useSignal(false);
  const tools = (
    <>
      <Toggle state={showsMetronome}>Metronome</Toggle>
      <Toggle state={showsTraces}>Traces</Toggle>
      <Toggle state={isFrozen}>Freeze</Toggle>
      <Segments
        label="Length of the wave"
        value={spanMs.value}
        options={SPANS}
        onChange={(ms) => (spanMs.value = ms)}
      />
    </>
  );
  return (
    <Card
      title={`${isStale(live) ? 'Last received' : 'Now'}${isFrozen.value ? ', with the wave frozen' : ''}`}
      tools={tools}
    >
      {showsMetronome.value && <Metronome />}
      <div class="side-by-side">
        {live.sensors.map((sensor) => (
          <div
            key={`${sensor.sensor} ${sensor.channel}`}
            class={isSensorStale(live, sensor) ? 'sensor stale' : 'sensor'}
          >
            <SensorHeading sensor={sensor} hasStopped={isSensorStale(live, sensor)} />
            <div class="sensor-now">
              <Readings sensor={sensor} />
              <LiveWave
                sensor={sensor}
                spanMs={spanMs.value}
                showsTraces={showsTraces.value}
                isFrozen={isFrozen.value}
              />
            </div>
            <BaselineNotice bed={live.bed} sensor={sensor} />
          </div>
        ))}
      </div>
    </Card>
  );
}
