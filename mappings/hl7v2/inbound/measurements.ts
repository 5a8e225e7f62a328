// The rows of one OBR in an observation message: waves with their attributes, and numbers.
import type { BedBuilder } from '../../inbound/bed-builder.js';
import { usableNumber } from '../../inbound/checks.js';
import { parseDecimal } from '../../inbound/decimal.js';
import { mappingSetting } from '../../inbound/meanings.js';
import type { NumericId } from '../../records.js';
import type { Segment } from '../message.js';
import { type ChannelDefinition, channelsDefinedBy, CompanionRows } from './channel-definitions.js';
import type { FieldTime } from './clock.js';
import type { DeviceTree } from './device-tree.js';
import { invalidity, isDemoRow } from './flags.js';
import type { Order, Scope } from './groups.js';
import { type Attribute, holdsTerm, type RowCode, rowCodeOf, rowLabel, unitIn } from './row-codes.js';
import { channelKey, readWave, type WaveAttributes, type WaveRow } from './waves.js';

const MAX_MISSING_MARKERS = 64;
// Attributes follow their wave closely, so looking further back would only make long messages slow.
const WAVES_SEARCHED = 64;

export function readMeasurements({ obr, rows }: Order, tree: DeviceTree, bed: BedBuilder, scope: Scope): void {
  const { context, clock } = scope;
  const { source } = context.options;
  const waves: WaveRow[] = [];
  const shared: WaveAttributes = {};
  let definitions: CompanionRows<ChannelDefinition[]> | undefined;
  let starts: CompanionRows<FieldTime> | undefined;

  for (const row of rows) {
    const code = rowCodeOf(row, source);
    const type = row.raw(2);
    tree.add(row, code.isDevice);
    bed.demo ||= isDemoRow(row);

    if (code.attribute) setAttribute(ownerOf(row, waves) ?? shared, code.attribute, row);
    else if (type === 'NA' || type === 'MA' || holdsSamples(row, type, code)) {
      const time = starts?.of(row) ?? tree.timeOf(row);
      waves.push({
        row,
        code,
        origin: tree.originOf(row, code.meaning),
        time,
        definitions: definitions?.of(row),
        obr,
        shared,
      });
    } else if (type === 'CD') {
      const channels = channelsDefinedBy(row, source);
      context.countParts(channels.length);
      (definitions ??= new CompanionRows()).add(row, channels);
    } else if (type === 'TS' || type === 'DTM') (starts ??= new CompanionRows()).add(row, clock.read(row, 5));
    else if (code.meaning.numeric) readNumber(row, code, code.meaning.numeric, { obr, tree, bed, scope });
    else if (!code.isDevice) context.ignore(() => ({ what: rowLabel(row, code.codings), why: whyUnused(type, code) }));
  }

  const isSnippet = waves.length > 0 && holdsTerm(obr, 4, '69122', 'MDC_OBS_WAVE_NONCTS');
  for (const wave of waves) {
    if (!isSnippet) readWave(wave, bed, scope);
    else
      context.ignore(() => ({ what: rowLabel(wave.row, wave.code.codings), why: 'a snippet, not part of a stream' }));
  }
}

function whyUnused(type: string, { meaning }: RowCode): string {
  if (meaning.site?.as === 'ignore') return "the source's codes map it to ignore";
  return meaning.signal && type === 'ED' ? 'samples are read only as NA or MA' : 'not a value that is used';
}

/** Some senders type a list of samples as text or as one number. */
function holdsSamples(row: Segment, type: string, { meaning }: RowCode): boolean {
  if (!meaning.signal || meaning.numeric || (type !== 'NM' && type !== 'ST' && type !== 'TX')) return false;
  const { component, repetition } = row.message.delimiters;
  return row.raw(5).includes(component) || row.raw(5).includes(repetition);
}

/** The wave whose OBX-4 this attribute extends, else the last one. */
function ownerOf(attribute: Segment, waves: WaveRow[]): WaveRow | undefined {
  if (waves.length < 2) return waves[0];
  const subId = attribute.raw(4);
  const parent = subId.slice(0, Math.max(0, subId.lastIndexOf('.')));
  for (let at = waves.length - 1; parent && at >= Math.max(0, waves.length - WAVES_SEARCHED); at--) {
    if (waves[at].row.raw(4) === parent) return waves[at];
  }
  return waves.at(-1);
}

function setAttribute(owner: WaveAttributes, attribute: Attribute, row: Segment): void {
  if (attribute === 'rate' || attribute === 'period' || attribute === 'resolution') {
    if (row.end(5) > row.start(5)) owner[attribute] ??= row;
  } else if (attribute === 'missing') {
    const markers = row.repetitions(5, MAX_MISSING_MARKERS).map(parseDecimal);
    owner.missing = [...(owner.missing ?? []), ...markers].slice(0, MAX_MISSING_MARKERS);
  }
}

interface Place {
  obr: Segment | undefined;
  tree: DeviceTree;
  bed: BedBuilder;
  scope: Scope;
}

function readNumber(
  row: Segment,
  { codings, meaning }: RowCode,
  id: NumericId,
  { obr, tree, bed, scope }: Place,
): void {
  const { context, clock } = scope;
  const invalid = invalidity(row, scope);
  if (invalid) return context.ignore(() => ({ what: rowLabel(row, codings), ...invalid }));

  // A structured number is a plain one when it has no comparator and no second part.
  const isStructured = row.raw(2) === 'SN' && /^=?$/.test(row.get(5)) && !row.get(5, 3);
  const value = usableNumber(id, parseDecimal(isStructured ? row.get(5, 2) : row.raw(5)), meaning, () => unitIn(row));
  const time = tree.timeOf(row) ?? clock.read(obr, 7) ?? clock.sent;
  if (typeof value === 'string' || typeof time === 'string') {
    const why = typeof value === 'string' ? value : 'its time is not a valid timestamp';
    const setting = meaning.onlyIf === 'percent' ? mappingSetting(codings, id) : undefined;
    return context.ignore(() => ({ what: rowLabel(row, codings), why, setting }));
  }
  const origin = tree.originOf(row, meaning);
  const { sensor, bodySite, device, deviceNamespace } = origin;
  bed.addNumeric(
    { id, value, atMs: time.ms, alternativeAtMs: time.alternativeMs, sensor, bodySite, device, deviceNamespace },
    channelKey(row, origin),
  );
}
