import type { JSX } from 'preact';
import type { RecentRuns } from '../../../runs/recent-runs';
import { type RunBrief, briefOf } from '../../../runs/run-brief';
import type { RunRecord } from '../../../runs/run-record';
import { FILE_STATES } from '../../../status/file-statuses';
import type { FileState } from '../../../status/list-files';
import { counted, grouped } from '../../../support/text';
import type { FirstRows } from '../../../warehouses/first-rows';
import type { Definition } from '../../routes/pipeline';
import { TaskProblem } from '../actions/start-run';
import { Answered, Badge, Busy, Empty, Facts, Lines, Name, TextField } from '../parts/basics';
import { Grid, List } from '../parts/tables';
import { Age, duration } from '../parts/time';
import { Link, setQuery, urlOf, useAddress } from '../router';
import { type Fetched, get, route, useLive, useTask } from '../server';
import { FileList, RejectCount } from './file-list';
import { kindOfRun } from './run';

type OfPipeline = { name: string };

const FILES_SHOWN = 50;
const RUNS_SHOWN = 20;

const cursorOf = (next: string | null): string | null => next && new URL(next).searchParams.get('after');

function Pager({ names, older }: { names: string[]; older?: string | null }): JSX.Element {
  const { query } = useAddress();
  return (
    <div class="buttons">
      {query.after && (
        <Link class="button" to={urlOf(names, { ...query, after: null })}>
          Newest
        </Link>
      )}
      {older && (
        <Link class="button" to={urlOf(names, { ...query, after: older })}>
          Older
        </Link>
      )}
    </div>
  );
}

export function FilesTab({ name }: OfPipeline): JSX.Element {
  const { status = '', search, after } = useAddress().query;
  const page = useLive<{ files: FileState[]; next: string | null }>(
    route(['pipelines', name, 'files'], { status, search, after, limit: FILES_SHOWN }),
  );
  return (
    <>
      <div class="fields">
        <TextField
          isSearch
          label="Find a file"
          value={search}
          onChange={(text) => setQuery({ search: text, after: null })}
        />
        <select
          aria-label="Status"
          value={status}
          onChange={(event) => setQuery({ status: event.currentTarget.value, after: null })}
        >
          <option value="">Any status</option>
          {FILE_STATES.map((one) => (
            <option key={one} value={one}>
              {one}
            </option>
          ))}
        </select>
      </div>
      <Answered answer={page}>
        {({ files, next }) => (
          <>
            {files.length > 0 ? (
              <FileList files={files.map((file) => ({ ...file, pipeline: name }))} />
            ) : (
              <Empty>{status || search || after ? 'No file matches.' : 'No file has come yet.'}</Empty>
            )}
            <Pager names={['pipelines', name]} older={cursorOf(next)} />
          </>
        )}
      </Answered>
    </>
  );
}

export function RunsTab({ name, activity }: OfPipeline & { activity: Fetched<RecentRuns> }): JSX.Element {
  const { after } = useAddress().query;
  // Whole records can be large, so they are read only where the summary of recent runs ends.
  const needsRecords = after !== undefined || activity.data?.runs.length === 0;
  const records = useLive<{ runs: RunRecord[]; next: string | null }>(
    needsRecords ? route(['runs'], { pipeline: name, idle: 'false', after, limit: RUNS_SHOWN }) : undefined,
    () => Infinity,
  );
  const list = (runs: RunBrief[], older?: string | null): JSX.Element => (
    <>
      {runs.length > 0 ? (
        <RunList runs={runs} />
      ) : (
        <Empty>{after ? 'No older run is kept.' : 'No run has found anything to do yet.'}</Empty>
      )}
      <Pager names={['pipelines', name, 'runs']} older={older} />
    </>
  );
  return needsRecords ? (
    <Answered answer={records}>{({ runs, next }) => list(runs.map(briefOf), cursorOf(next))}</Answered>
  ) : (
    <Answered answer={activity}>
      {({ runs }) => list(runs.slice(0, RUNS_SHOWN), runs.slice(0, RUNS_SHOWN).at(-1)?.id)}
    </Answered>
  );
}

function RunList({ runs }: { runs: RunBrief[] }): JSX.Element {
  return (
    <List
      label="Runs"
      rows={runs}
      keyOf={({ id }) => id}
      columns={[
        {
          name: 'Run',
          kind: 'main',
          cell: (run) => (
            <>
              <Link to={urlOf(['runs', run.id])}>{run.id}</Link> <span class="muted">{kindOfRun(run)}</span>
            </>
          ),
        },
        { name: 'Status', kind: 'bare', cell: ({ status }) => <Badge status={status} /> },
        { name: 'Started', kind: 'bare', cell: ({ createdAt }) => <Age at={createdAt} /> },
        { name: 'Files', kind: 'number', cell: ({ filesLoaded }) => grouped(filesLoaded) },
        { name: 'Failed', kind: 'number', cell: ({ filesFailed }) => grouped(filesFailed) },
        { name: 'Rows', kind: 'number', cell: ({ rowsLoaded }) => grouped(rowsLoaded) },
        {
          name: 'Rejected',
          kind: 'number',
          cell: ({ id, rowsRejected }) => <RejectCount count={rowsRejected} runId={id} />,
        },
        {
          name: 'Took',
          kind: 'number',
          cell: ({ createdAt, finishedAt }) =>
            finishedAt && duration(Date.parse(finishedAt) - Date.parse(createdAt)),
        },
      ]}
    />
  );
}

export function DefinitionTab({ name }: OfPipeline): JSX.Element {
  return (
    <Answered answer={useLive<Definition>(route(['pipelines', name, 'definition']))}>
      {({ file, text, summary }) => (
        <>
          {summary && (
            <>
              {summary.description && (
                <p>
                  <Name text={summary.description.replace(/\s+/g, ' ')} />
                </p>
              )}
              <Facts
                facts={[
                  ['Source', <Name text={summary.source} />],
                  ['Table', <Name text={summary.table} />],
                  ['Mode', summary.mode],
                  ['Key', summary.key.length > 0 && <Name text={summary.key.join(', ')} />],
                ]}
              />
              <h2>Columns</h2>
              <Grid
                label="Columns"
                columns={['Column', 'Type', 'From', 'Required'].map((heading) => ({
                  name: heading,
                  numeric: false,
                }))}
                rows={summary.columns.map(({ name, type, from, required }) => [
                  name,
                  type,
                  from ?? '(computed)',
                  required ? 'yes' : 'no',
                ])}
              />
            </>
          )}
          <h2>
            <Name text={file} />
          </h2>
          <Lines text={text} />
        </>
      )}
    </Answered>
  );
}

export function SampleTab({ name }: OfPipeline): JSX.Element {
  const sample = useTask<FirstRows & { sql: string }>();
  const { data, isBusy } = sample;
  return (
    <>
      <div class="fields">
        <button
          type="button"
          onClick={() => sample.start((signal) => get(route(['pipelines', name, 'sample']), signal))}
        >
          {data ? 'Fetch again' : 'Fetch a sample'}
        </button>
        {data ? (
          <p role="status" class="muted">
            {counted(data.rows.length, 'row')}.{' '}
            <Link to={urlOf(['query'], { sql: data.sql })}>Open as a query</Link>
          </p>
        ) : (
          <p class="muted">This opens the warehouse, and may wake it.</p>
        )}
      </div>
      {isBusy && <Busy>Asking the warehouse…</Busy>}
      <TaskProblem task={sample} />
      {data && <Grid label="Sample" columns={data.columns} rows={data.rows} />}
    </>
  );
}
