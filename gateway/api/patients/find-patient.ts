import { compareAuthorities } from '../../../mappings/identifiers.js';
import { PatientReader, type PatientRecord } from '../../store/patient-reader.js';
import { HttpError } from '../../transport/http-error.js';
import type { ApiContext } from '../context.js';
import type { Call } from '../http/route.js';

/** Throws a 409 that names the choices, where a record number could mean two patients. */
export function onlyOne(records: readonly PatientRecord[]): PatientRecord {
  if (records.length === 1) return records[0];
  const choices = records.map(({ patient }) => JSON.stringify(patient.authority ?? '')).sort();
  throw new HttpError(
    409,
    `${records.length} patients have this record number. Give the authority: ${choices.join(' or ')}.`,
  );
}

/** The patient that a path's number and `?authority=` mean. A merged number leads to the survivor. */
export async function findPatient(
  context: Pick<ApiContext, 'beds' | 'census'>,
  {
    params,
    query,
    noteForAudit,
  }: Pick<Call<{ patient: string }, { authority?: string }>, 'params' | 'query' | 'noteForAudit'>,
): Promise<PatientRecord> {
  const { authority } = query;
  const id = params.patient;
  const all = await new PatientReader(context).withNumber(id);
  const fitting = authority === undefined ? all : all.filter(({ isTheirs }) => isTheirs({ id, authority }));
  // A local name can't be compared with an OID, so it fits both a patient who has that name and one who has only an OID.
  const exact = fitting.filter(({ patient }) => compareAuthorities(patient, { authority }) === 'same');
  if (fitting.length === 0) throw new HttpError(404, 'No patient with that record number is known.');
  const record = onlyOne(exact.length > 0 ? exact : fitting);
  noteForAudit({ patientIds: [record.patient.id] });
  return record;
}
