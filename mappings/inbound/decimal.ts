const DECIMAL = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?\s*$/;

/** NaN for anything but a decimal number. `Number` alone would take '', '0x10' and 'Infinity'. */
export function parseDecimal(text: string): number {
  return text.length < 64 && DECIMAL.test(text) ? Number(text) : NaN;
}
