/** The four on a ward's tile. */
export const MAIN_INDICES = ['pi', 'pvi', 'pulsusParadoxus', 'bloodLossIndex'] as const;
