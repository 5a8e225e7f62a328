import { parseArgs } from 'node:util';

/** The command line's flags, typed as their defaults are: a boolean is a switch, and the rest take a number or text. */
export function readFlags(defaults) {
  const typeOf = (name) => (typeof defaults[name] === 'boolean' ? 'boolean' : 'string');
  const options = Object.fromEntries(Object.keys(defaults).map((name) => [name, { type: typeOf(name) }]));
  const flags = { ...defaults };
  for (const [name, given] of Object.entries(parseArgs({ options }).values)) {
    flags[name] = typeof defaults[name] === 'number' ? Number(given) : given;
    if (Number.isNaN(flags[name])) throw new Error(`--${name} takes a number.`);
  }
  return flags;
}
