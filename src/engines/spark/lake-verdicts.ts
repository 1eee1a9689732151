import type { Pipeline } from '../../pipeline/pipeline';
import { AddedColumns } from '../../reading/added-columns';
import { headerChanges } from '../../reading/table/table-rows';
import { FileFault } from '../../reading/file-fault';
import type { Layout } from '../../reading/layout';
import { pastLimit, TOO_DEEP, TOO_LONG, TOO_WIDE } from '../../reading/limits';
import { checkFound, checkUndeclared } from '../../reading/projection/check-fields';
import type { SourceFile } from '../../reading/reading';
import { foldName } from '../../reading/records';
import { settleSpellings } from '../../reading/values/settle-spellings';
import { warningsFor } from '../../reading/warnings';
import { readStamped } from '../../storage/json-files';
import { fileChanged, fileMissing } from '../../storage/store';
import type { CallOptions } from '../../support/call-options';
import { toProblem } from '../../support/errors';
import { mapConcurrently } from '../../support/map-concurrently';
import { listed } from '../../support/text';
import type { FileCounts, TransformJob } from '../engine';
import {
  type Fault,
  JOB_FORMAT,
  type LakeFileFinding,
  type LakePlan,
  type Result,
  type SparkStores,
  planPath,
} from './job-files';
import { tooLargeToCheck } from './large-files';

type Verdict = Pick<FileCounts, 'error' | 'warnings' | 'blank' | 'addedColumns'>;

const STATS_AT_ONCE = 16;

/** What the reader would have said of each of the job's files, from what Spark saw in them. */
export async function lakeVerdicts(
  job: TransformJob,
  result: Result,
  { lake, staging }: SparkStores,
  options?: CallOptions,
): Promise<Verdict[]> {
  const { input } = (await readStamped<{ input: LakePlan }>(staging, planPath(job), JOB_FORMAT))!;
  const settled = new Map(input.settled.map((file) => [file.no, file]));
  const layouts = new Map(input.files.map(({ no, layout }) => [no, layout]));
  const findings = new Map(result.findings.map((finding) => [finding.no, finding]));
  const added = new AddedColumns(job.pipeline);
  const named = new Map(result.addedColumns.map((name) => [foldName(name), name]));

  function verdictOn({ no, path }: SourceFile): Verdict {
    const early = settled.get(no);
    if (early) return early.error ? { error: early.error } : { blank: true };
    const finding = findings.get(no)!;
    const undeclared = new Set(job.pipeline.newFields === 'add' ? finding.tally.undeclared : []);
    try {
      const warnings = judge(job.pipeline, path, layouts.get(no)!, finding);
      added.add(undeclared);
      return { warnings, addedColumns: added.namesOf(undeclared).map((name) => columnFor(name, named)) };
    } catch (error) {
      if (!(error instanceof FileFault)) throw error;
      return { error: toProblem(error.inFile(path)) };
    }
  }

  // Spark reads whatever is at the path, so only this shows that it was the planned version.
  const now = await mapConcurrently(job.files, STATS_AT_ONCE, ({ path }) => lake.stat(path, options));
  return job.files.map((file, at) => {
    if (now[at]?.version === file.version) return verdictOn(file);
    return { error: toProblem(now[at] ? fileChanged(file.path) : fileMissing(file.path)) };
  });
}

function columnFor(name: string, staged: ReadonlyMap<string, string>): string {
  const column = staged.get(foldName(name));
  if (column !== undefined) return column;
  throw tooLargeToCheck('Spark could not give one of its new fields a column', 'Declare the field', [name]);
}

/** Gives the file's warnings, or throws its fault. */
function judge(pipeline: Pipeline, path: string, planned: Layout, finding: LakeFileFinding): string[] {
  const { fault, fields, undeclared, ...counts } = finding.tally;
  const tally = { ...counts, longestLine: 0, fields: new Set(fields), undeclared: new Set(undeclared) };
  const layout = { ...planned, encoding: finding.encoding };
  const projection = { ...pipeline, added: [], path };
  checkUndeclared(projection, undeclared);
  if (fault) throw describe(fault, pipeline);

  const totalsLine = tally.remarks.totals?.lastLine ?? 0;
  if (pipeline.source.skipFooter === undefined && totalsLine >= Math.max(tally.lastLine, 1)) {
    throw tooLargeToCheck(
      `its last row, on line ${totalsLine}, looks like a totals row`,
      'Set source.skip_footer to 1 to leave the row out or to 0 to load it',
    );
  }
  settleSpellings(projection, tally.evidence, layout);
  if ((!layout.csv || pipeline.source.parseJson) && tally.records > tally.rejected) {
    if (pipeline.notebook !== undefined) checkNotebookColumns(pipeline, tally.found, fields);
    checkFound(projection, tally.found, fields, layout);
  }
  return warningsFor({ layout, tally }, projection);
}

function checkNotebookColumns({ inputs, notebook }: Pipeline, found: boolean[], fields: string[]): void {
  const missing = inputs.filter((_, at) => !found[at]).map(({ from }) => from);
  if (missing.length === 0) return;
  throw new FileFault('missing_field', `the notebook ${notebook} wrote no column named ${listed(missing)}.`, {
    details: [`It wrote ${listed(fields, 50)}.`],
    remedy: "Make the notebook's columns and the pipeline's agree.",
  });
}

function describe({ kind, line, detail }: Fault, { notebook }: Pipeline): FileFault {
  const damaged = (message: string): FileFault =>
    new FileFault('damaged_file', message, { details: [detail], remedy: 'Upload the whole file again.' });
  const badOutput = (cause: string, remedy: string): FileFault =>
    new FileFault('bad_notebook_output', `the notebook ${notebook} ${cause}.`, {
      details: detail ? [detail] : undefined,
      remedy,
    });
  const nameTheFile = "Give each row its input's lake path in a column named _file.";
  if (notebook !== undefined && kind.endsWith('Parquet')) {
    return badOutput(
      'wrote files that Spark cannot read as one table',
      'Write only Parquet, with one schema.',
    );
  }
  switch (kind) {
    case 'tooLong':
      return pastLimit(line, TOO_LONG);
    case 'rowTooLong':
      return pastLimit(line, TOO_LONG, 'Look for a quote on that line that is never closed.');
    case 'tooDeep':
      return pastLimit(line, TOO_DEEP);
    case 'tooWide':
      return pastLimit(line, TOO_WIDE);
    case 'headerChanges':
      return headerChanges(line);
    case 'endsInBackslash':
      return tooLargeToCheck(`its last row, on line ${line}, ends in a backslash`, 'Fix that row');
    case 'gone':
      return new FileFault('storage_failed', 'it is in the lake, but Spark did not find it.', {
        remedy: 'Check that the compute may read the lake, and that nothing else deletes files in staging.',
      });
    case 'damagedGzip':
      return damaged('its gzip data is damaged or cut off.');
    case 'damagedParquet':
      return damaged('it is not sound Parquet: it may be damaged or cut off.');
    case 'unreadableParquet':
      return tooLargeToCheck('Spark cannot read one of its columns', 'Export that column as text', [detail]);
    case 'noOutput':
      return badOutput('wrote no Parquet', 'Write the rows to the folder in its parameter "output".');
    case 'noFileColumn':
      return badOutput('was given several files, and did not say which one each row is from', nameTheFile);
    case 'unknownFile':
      return badOutput('wrote a row whose _file is none of its input files', nameTheFile);
  }
}
