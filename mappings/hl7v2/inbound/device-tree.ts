import { bodySiteOf } from '../../inbound/body-sites.js';
import type { Meaning } from '../../inbound/meanings.js';
import type { Origin } from '../../records.js';
import type { Segment } from '../message.js';
import type { FieldTime } from './clock.js';
import { type Equipment, equipmentIn, senderOf } from './equipment.js';
import type { Scope } from './groups.js';
import { codingsIn } from './row-codes.js';

/** The first `levels` numbers of an OBX-4 such as 1.3.1.150456. */
export function containerOf(subId: string, levels: number): string {
  let end = -1;
  for (let level = 0; level < levels; level++) {
    end = subId.indexOf('.', end + 1);
    if (end < 0) return subId;
  }
  return subId.slice(0, end);
}

/**
 * The OBX-4 containment tree (MDS, VMD, channel) of one patient's rows. A row inherits its time, site and device from
 * it.
 */
export class DeviceTree {
  /** The first device that the rows name. */
  firstDevice: Equipment | undefined;
  #containers: Map<string, Segment> | undefined;
  #devices: Map<string, Equipment> | undefined;
  #sender: Equipment | undefined;

  /** A `serialNumber` names the device of rows that name none, in place of the sending application. */
  constructor(
    private readonly scope: Scope,
    serialNumber?: string,
  ) {
    if (serialNumber) this.#sender = { id: serialNumber };
  }

  /** Call at each OBR. Inherited times and sites are reset, but a device's id holds for the later OBRs too. */
  startOrder(): void {
    this.#containers = undefined;
  }

  add(row: Segment, isDevice: boolean): void {
    if (isDevice) {
      const path = row.raw(4).slice(0, 64);
      (this.#containers ??= new Map()).set(path.replace(/(\.0)+$/, ''), row);
    }
    const device = equipmentIn(row, 18);
    if (!device) return;
    this.firstDevice ??= device;
    this.#devices ??= new Map();
    const monitor = containerOf(row.raw(4), 1);
    // The monitor's own OBX-18 wins over a module's serial number, since patients are associated with the monitor's id.
    if (!this.#containers?.get(monitor)?.raw(18) || this.#containers.get(monitor) === row)
      this.#devices.set(monitor, device);
  }

  /** The rows that describe this row's channel, module and monitor, nearest first. */
  containersOf(row: Segment): Segment[] {
    const containers = this.#containers;
    if (!containers) return [];
    return [3, 2, 1].flatMap((levels) => containers.get(containerOf(row.raw(4), levels)) ?? []);
  }

  /** The row itself, or the nearest above it that fills this field. */
  #nearestWith(row: Segment, field: number): Segment | undefined {
    if (row.end(field) > row.start(field)) return row;
    return this.#containers && this.containersOf(row).find((container) => container.raw(field));
  }

  timeOf(row: Segment): FieldTime {
    return this.scope.clock.read(this.#nearestWith(row, 14), 14);
  }

  originOf(row: Segment, meaning?: Meaning): Origin {
    const sited = this.#nearestWith(row, 20);
    const [site] = sited ? codingsIn(sited, 20) : [];
    const bodySite = site && bodySiteOf(site);
    const device =
      this.#devices?.get(containerOf(row.raw(4), 1)) ?? (this.#sender ??= senderOf(this.scope.message.header));
    return {
      sensor: meaning?.site?.sensor ?? bodySite?.text ?? '',
      bodySite,
      device: device?.id,
      deviceNamespace: device?.namespace,
    };
  }
}
