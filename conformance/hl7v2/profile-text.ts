import { structureText, type FieldRule, type MessageProfile } from './profile.js';

const code = (text: string): string => `\`${text.replaceAll('|', '\\|')}\``;

function row(place: string, { name, usage = 'RE', maxLength, values, format, repeats }: FieldRule): string {
  const content = [values?.map(code).join(', '), format?.wanted, repeats && 'repeats'].filter(Boolean).join('; ');
  return `| ${place} | ${name} | ${usage} | ${maxLength ?? ''} | ${content} |`;
}

/** A profile as a Markdown page, to hand to whoever builds the other end of the interface. */
export function profileText({ title, structure, segments, statements }: MessageProfile): string {
  const tables = Object.entries(segments).flatMap(([name, fields]) => [
    `## ${name}\n`,
    '| Field | Name | Usage | Length | Content |\n|---|---|---|---|---|',
    ...Object.entries(fields).flatMap(([field, rule]) => [
      row(`${name}-${field}`, rule),
      ...Object.entries(rule.components ?? {}).map(([position, part]) => row(`${name}-${field}.${position}`, part)),
    ]),
    '',
  ]);
  return [
    `# Message profile: ${title}\n`,
    `    ${structureText(structure)}\n`,
    '`[ ]` is optional and `{ }` repeats. Usage R is required, RE is sent when known, and X is never sent.',
    'A component is required only where its field has a value. Fields that are not listed are optional.\n',
    ...tables,
    '## Rules across fields\n',
    ...statements.map(({ text }) => `- ${text}`),
    '',
  ].join('\n');
}
