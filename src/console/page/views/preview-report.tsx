import type { JSX } from 'preact';
import { grouped } from '../../../support/text';
import type { UploadPreview } from '../../routes/add-file';
import { Facts, Lines, Name, ProblemBox, Warnings } from '../parts/basics';
import { Grid, RejectList } from '../parts/tables';

export function PreviewReport({ preview }: { preview: UploadPreview }): JSX.Element {
  const { result, read, columns, rows, rejects, summary, draft } = preview;
  const fields = [...new Set(read.flatMap((record) => record.fields.map(([name]) => name)))];
  const asRead = read.map(({ line, fields: own }) => [
    line,
    ...fields.map((name) => own.find(([one]) => one === name)?.[1]),
  ]);
  const notes = [
    ...(summary.replacesAll
      ? [`The newest file is the whole list here, so rows of ${summary.table} that it lacks go.`]
      : []),
    ...(result.status === 'empty' ? ['The file is empty.'] : []),
    ...new Set([...result.warnings, ...(draft?.notes ?? [])]),
  ];
  return (
    <>
      {result.error && <ProblemBox problem={result.error} isNews />}
      <Warnings messages={notes} />
      <Facts
        facts={[
          ['Records', grouped(result.rowsRead)],
          ['Would load', grouped(result.rowsLoaded)],
          ['Would be rejected', grouped(result.rowsRejected)],
          ['Filtered', result.rowsFiltered > 0 && grouped(result.rowsFiltered)],
          ['Superseded', result.rowsSuperseded > 0 && grouped(result.rowsSuperseded)],
          ['Table', <Name text={summary.table} />],
          ['Mode', summary.mode],
        ]}
      />
      {!draft && (
        <p class="muted">
          These are the counts of the file by itself. The run also compares it with the table and the earlier
          files, and may then skip it as a copy, pass it over as older, or refuse it.
        </p>
      )}
      {rejects.length > 0 && (
        <section class="card stack">
          <h2>{rejects.length < result.rowsRejected ? `The first ${rejects.length} rejects` : 'Rejects'}</h2>
          <RejectList rejects={rejects} />
        </section>
      )}
      {columns.length > 0 && (
        <>
          <h2>As it would load</h2>
          <Grid label="As it would load" columns={columns} rows={rows} />
        </>
      )}
      {read.length > 0 && (
        <>
          <h2>As it is read</h2>
          <Grid
            label="As it is read"
            columns={[{ name: 'line', numeric: true }, ...fields.map((name) => ({ name, numeric: false }))]}
            rows={asRead}
          />
        </>
      )}
      {draft && (
        <>
          <h2>
            <Name text={`pipelines/${preview.pipeline}.yaml`} />
          </h2>
          <Lines text={draft.text} />
        </>
      )}
    </>
  );
}
