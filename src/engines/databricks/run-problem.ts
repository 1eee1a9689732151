import { stripVTControlCharacters } from 'node:util';
import { LakeloadError, toProblem, type Problem } from '../../support/errors';
import type { TaskOutput } from './jobs';
import { RAISED, TIMED_OUT, type RunFailure } from './run-ending';

const TRACE_LINES = 15;
const ERROR_LINES = 5;
const LONGEST_LINE = 500;

const STORAGE_REMEDY =
  'Let Spark read the lake and write staging: grant READ FILES and WRITE FILES in Unity Catalog, or give ' +
  'the storage service principal its roles (docs/databricks.md). A source within an external volume needs ' +
  'READ VOLUME on that, since its privileges override those of the location.';
const COMPUTE_REMEDY = 'Check LAKELOAD_DATABRICKS_COMPUTE and the cluster settings (docs/databricks.md).';

const REMEDIES: Record<string, string> = {
  [TIMED_OUT]: 'If the work needs longer, raise LAKELOAD_DATABRICKS_TIMEOUT_MINUTES or use larger compute.',
  DRIVER_ERROR: 'If the driver ran out of memory, use a larger LAKELOAD_DATABRICKS_NODE_TYPE.',
  STORAGE_ACCESS_ERROR: STORAGE_REMEDY,
  INVALID_CLUSTER_REQUEST: COMPUTE_REMEDY,
  FEATURE_DISABLED: COMPUTE_REMEDY,
  UNAUTHORIZED_ERROR: "Check that lakeload's identity may use the compute, and the notebook if there is one.",
  RESOURCE_NOT_FOUND: "Check the id in LAKELOAD_DATABRICKS_COMPUTE, and the notebook's path if there is one.",
};

/** How Unity Catalog and Azure Storage turn Spark away, which reaches us as an exception of the script. */
const STORAGE_DENIED =
  /(READ|WRITE) (FILES|VOLUME)|AuthorizationPermissionMismatch|not authorized to perform this|fs\.azure\.account\.key/;

export function isStorageDenied(output: TaskOutput): boolean {
  return STORAGE_DENIED.test(output.error ?? '');
}

/** `subject` is what failed: the job, or the user's notebook. */
export function runProblem(subject: string, failure: RunFailure, output: TaskOutput, url?: string): Problem {
  const error = lines(output.error).slice(0, ERROR_LINES);
  const trace = lines(output.error_trace).slice(-TRACE_LINES);
  const raised = failure.code === RAISED;
  // An exception's text may quote a record, so only its class goes into the message, which is logged.
  const exception = /^[\w.]+(?:Error|Exception)(?=:|$)/.exec(error[0] ?? '')?.[0] ?? 'an error';
  const said = lines(failure.message).slice(0, ERROR_LINES);
  const message = raised
    ? `${subject} raised ${exception} on Databricks.`
    : `${subject} ${failure.code === TIMED_OUT ? 'timed out' : `ended with ${failure.code}`} on Databricks` +
      (said.length > 0 ? `: ${said.join(' ')}` : '.');
  const remedy = isStorageDenied(output) ? STORAGE_REMEDY : REMEDIES[failure.code];
  return toProblem(
    new LakeloadError(`databricks_${failure.code.toLowerCase()}`, message, {
      details: [
        ...(raised && error.length === 0 ? said : error),
        ...trace.filter((line) => !error.includes(line)),
      ],
      remedy: [remedy, url && `The run's page has the logs: ${url}`].filter(Boolean).join(' '),
    }),
  );
}

/** Without Java's stack frames, which would crowd out the causes between them. */
function lines(text = ''): string[] {
  const telling = stripVTControlCharacters(text)
    .split(/\r?\n/)
    .filter((line) => !/^\s*$|^\s+(at |\.\.\. \d+ more)/.test(line));
  return [...new Set(telling.map((line) => line.slice(0, LONGEST_LINE)))];
}
