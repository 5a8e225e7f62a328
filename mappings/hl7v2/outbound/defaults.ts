/** How the gateway names itself. An EUI-64 that starts with 02 is locally administered, and so is no vendor's. */
export const ORU_DEFAULTS = { sendingApplication: 'PLETHGATE', eui64: '0200000000000001' };
