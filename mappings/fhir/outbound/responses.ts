// Parses a FHIR server's responses. Servers differ, so each schema asks only for what we act on.
import { z } from 'zod';

const list = <T extends z.ZodType>(item: T): z.ZodDefault<z.ZodArray<T>> => z.array(item).default([]);
const text = z.string().optional();
const concept = z.object({ coding: list(z.object({ system: text, code: text, display: text })), text });
const identifiers = list(z.object({ system: text, value: text }));
// A resource id, which goes into references and URLs. Epic's ids are longer than the 64 characters that FHIR allows.
const id = z.string().regex(/^(?!\.+$)[\w.-]{1,256}$/);

const operationOutcome = z.object({
  resourceType: z.literal('OperationOutcome'),
  issue: z.array(
    z.object({
      severity: text,
      code: text,
      details: concept.optional(),
      diagnostics: text,
      expression: list(z.string()),
    }),
  ),
});

interface Issues {
  /** In the server's words, which may name the patient. */
  text: string;
  /** FHIR's issue types, and the server's own codes. */
  codes: string[];
  hasError: boolean;
}

/** Undefined when the body is not an OperationOutcome, such as a proxy's error page. */
export function readIssues(body: unknown): Issues | undefined {
  const issues = operationOutcome.safeParse(body).data?.issue;
  if (!issues) return undefined;
  const errors = issues.filter(({ severity }) => severity === 'error' || severity === 'fatal');
  const lines = (errors.length > 0 ? errors : issues).map(({ code, details, diagnostics, expression }) => {
    const [own] = details?.coding ?? [];
    const words = [own?.code, details?.text ?? own?.display, diagnostics].filter(Boolean).join(' ') || code;
    return expression.length > 0 ? `${words} (${expression.join(', ')})` : words;
  });
  const codes = issues.flatMap(({ code, details }) => [code, ...(details?.coding ?? []).map((own) => own.code)]);
  return { text: lines.join('; '), codes: codes.filter((code) => code !== undefined), hasError: errors.length > 0 };
}

export interface EntryResponse {
  /** NaN when the entry has none. */
  status: number;
  body: unknown;
}

type RawEntry = { resource?: unknown; response?: { status?: unknown; outcome?: unknown } } | null;

/**
 * The entries of a batch-response or transaction-response. Read without zod for speed: there is one for every
 * Observation.
 */
export function readEntryResponses(body: unknown): EntryResponse[] | undefined {
  const bundle = body as { resourceType?: unknown; entry?: unknown } | null | undefined;
  if (bundle?.resourceType !== 'Bundle') return undefined;
  return (Array.isArray(bundle.entry) ? (bundle.entry as RawEntry[]) : []).map((entry) => {
    const status = parseInt(String(entry?.response?.status), 10);
    const outcome = entry?.response?.outcome;
    return { status, body: status < 300 ? (entry?.resource ?? outcome) : (outcome ?? entry?.resource) };
  });
}

export const searchPage = z.object({
  resourceType: z.literal('Bundle'),
  link: list(z.object({ relation: text, url: text })),
  entry: list(z.object({ resource: z.looseObject({ resourceType: text }).optional() })),
});

export const foundPatient = z.object({
  resourceType: z.literal('Patient'),
  id,
  active: z.boolean().optional(),
  identifier: identifiers,
  link: list(z.object({ type: text, other: z.object({ reference: text }).optional() })),
});
export type FoundPatient = z.output<typeof foundPatient>;

const subject = z.object({ reference: text }).optional();

export const foundEncounter = z.object({
  resourceType: z.literal('Encounter'),
  id,
  status: text,
  class: z.object({ code: text }).optional().catch(undefined),
  subject,
  identifier: identifiers,
  period: z.object({ start: text, end: text }).optional(),
});
export type FoundEncounter = z.output<typeof foundEncounter>;

export const foundObservation = z.object({
  resourceType: z.literal('Observation'),
  id,
  meta: z.object({ versionId: text }).optional(),
  status: text,
  subject,
  encounter: z.object({ reference: text }).optional(),
  identifier: identifiers,
  code: concept,
  effectiveDateTime: text,
  valueQuantity: z.object({ value: z.number().optional() }).optional(),
});
export type FoundObservation = z.output<typeof foundObservation>;

/** The id in a relative or absolute reference to a Patient. */
export function referencedPatientId(reference: string | undefined): string | undefined {
  return id.safeParse(/(?:^|\/)Patient\/([^/]+)(?:\/_history\/[^/]+)?$/.exec(reference ?? '')?.[1]).data;
}
