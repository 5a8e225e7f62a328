// What nurses enter by hand, as requests to /v1/beds.

const KINDS = { name: 'already', arrive: 'arrival', correct: 'correction' };

export class Nurses {
  #gateway;
  #msOf;
  #can;
  /** For each bed name, the facility that the gateway saw it in first. */
  #firstFacilities = new Map();

  /** An earlier build knows neither facilities nor kinds of assignment, and is asked only what it takes. */
  static async of(gateway, msOf) {
    const { paths } = await gateway.get('/openapi.json');
    const hasKinds = JSON.stringify(paths['/v1/beds/{bed}/patient'].put).includes(`"${KINDS.correct}"`);
    return new Nurses(gateway, msOf, { kinds: hasKinds, facilities: JSON.stringify(paths).includes('"facility"') });
  }

  constructor(gateway, msOf, can) {
    [this.#gateway, this.#msOf, this.#can] = [gateway, msOf, can];
  }

  /** Yesterday's stay in every bed. Its order decides which facility's bed keeps the plain name. */
  introduce(facilities) {
    const beds = facilities.flatMap((facility, first) =>
      facility.beds.map((bed, n) => ({ bed, rank: (n + first) % 2 })),
    );
    return beds
      .sort((a, b) => a.rank - b.rank)
      .flatMap(({ bed }) => {
        const { facility } = bed;
        if (!this.#firstFacilities.has(bed.name)) this.#firstFacilities.set(bed.name, facility);
        const stay = { facility, bed, number: facility.newPerson().number, visit: facility.newVisit() };
        return [
          { ...stay, event: 'A01', atS: -86_400, enteredS: -2 },
          { ...stay, event: 'A03', atS: -43_200, enteredS: -1 },
        ];
      });
  }

  /** As the console and the pages give it. */
  nameOf({ name, facility }) {
    return this.#can.facilities && this.#firstFacilities.get(name) !== facility ? `${name}^${facility.name}` : name;
  }

  async enter({ event, atS, bed, number, facility }) {
    const path = `/v1/beds/${encodeURIComponent(this.nameOf(bed))}/patient`;
    const atMs = this.#msOf(atS);
    const body = { id: number, authority: facility.name, atMs, ...(this.#can.kinds && { kind: KINDS[event] }) };
    const response = await (event === 'vacate'
      ? this.#gateway.call('DELETE', `${path}?atMs=${atMs}`)
      : this.#gateway.call('PUT', path, body));
    const text = await response.text();
    if (!response.ok)
      throw new Error(`To ${event} ${number} in ${bed.name} at ${atS} gave ${response.status}: ${text}`);
  }
}
