export interface Delimiters {
  field: string;
  component: string;
  repetition: string;
  escape: string;
  subcomponent: string;
  /** The fifth encoding character, since version 2.7. */
  truncation?: string;
}

export const STANDARD_DELIMITERS: Delimiters = {
  field: '|',
  component: '^',
  repetition: '~',
  escape: '\\',
  subcomponent: '&',
};

const NAME_OF: Record<string, string | undefined> = { '|': 'F', '^': 'S', '~': 'R', '\\': 'E', '&': 'T' };
const DELIMITER_NAMED = new Map<string, keyof Delimiters>([
  ['F', 'field'],
  ['S', 'component'],
  ['R', 'repetition'],
  ['E', 'escape'],
  ['T', 'subcomponent'],
  ['P', 'truncation'],
]);

// Control characters end segments and MLLP frames.
// eslint-disable-next-line no-control-regex
const NEEDS_ESCAPE = /[|^~\\&\x00-\x1f\x7f]/g;

/** Makes any text safe as one component of a message that has the standard delimiters. */
export function escapeText(text: string): string {
  return text.replace(NEEDS_ESCAPE, (character) => {
    const hex = character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0');
    return `\\${NAME_OF[character] ?? `X${hex}`}\\`;
  });
}

/** The text that a component stands for. `decode` reads the bytes of a hexadecimal escape. */
export function unescapeText(
  raw: string,
  delimiters: Delimiters = STANDARD_DELIMITERS,
  decode: (bytes: Buffer) => string = String,
): string {
  const { escape } = delimiters;
  let text = '';
  let from = 0;
  for (let open = raw.indexOf(escape); open >= 0; open = raw.indexOf(escape, open + 1)) {
    const close = raw.indexOf(escape, open + 1);
    if (close < 0) break;
    const meaning = meaningOf(raw.slice(open + 1, close), delimiters, decode);
    // Senders leave backslashes unescaped, and those are plain text.
    if (meaning === undefined) continue;
    text += raw.slice(from, open) + meaning;
    from = close + 1;
    open = close;
  }
  return from === 0 ? raw : text + raw.slice(from);
}

function meaningOf(sequence: string, delimiters: Delimiters, decode: (bytes: Buffer) => string): string | undefined {
  const delimiter = DELIMITER_NAMED.get(sequence);
  if (delimiter) return delimiters[delimiter];
  if (sequence.length % 2 === 1 && /^X[\da-fA-F]+$/.test(sequence)) {
    return decode(Buffer.from(sequence.slice(1), 'hex'));
  }
  if (sequence === '.br') return '\n';
  // Highlighting and the other formatting commands have no place in plain text.
  return /^([HN]|\.(sp|fi|nf|in|ti|sk|ce) ?[+-]?\d*)$/.test(sequence) ? '' : undefined;
}
