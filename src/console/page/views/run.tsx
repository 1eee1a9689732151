import type { JSX } from 'preact';
import type { RunBrief } from '../../../runs/run-brief';
import type { FileResult } from '../../../runs/run-record';
import { counted, grouped } from '../../../support/text';
import type { RunSummary } from '../../routes/run';
import { ActionButton, TaskProblem } from '../actions/start-run';
import { Answered, Badge, Empty, Facts, Name, ProblemBox, Title, Warnings } from '../parts/basics';
import { List } from '../parts/tables';
import { duration, exactTime } from '../parts/time';
import { Link, urlOf, useAddress } from '../router';
import { route, useLive, useTask } from '../server';
import { RejectCount } from './file-list';

const LIVE_MS = 500;
const CANCELLED =
  'What it had committed stays. Its other files stay in the lake, and the next run takes them. To keep that from starting by itself, pause the pipeline.';
const FILES_SHOWN = 100;
/** In the order of a run. The steps of a batch are those between the first and the last two. */
const STEP_MEANINGS = {
  plan: 'Finding what is new',
  read: 'Reading',
  transform: 'Transforming',
  stage: 'Validating',
  load: 'Loading',
  after: 'Running its SQL',
  report: 'Finishing',
};
const STEP_NAMES = Object.keys(STEP_MEANINGS) as (keyof typeof STEP_MEANINGS)[];
const BATCH_STEPS: string[] = STEP_NAMES.slice(1, -2);

export function kindOfRun({
  action,
  fullRefresh,
  trigger,
}: Pick<RunBrief, 'action' | 'fullRefresh' | 'trigger'>): string {
  return action ?? (fullRefresh ? 'full refresh' : trigger === 'event' ? 'automatic' : 'by hand');
}

export function RunView({ id }: { id: string }): JSX.Element {
  const { offset } = useAddress().query;
  const answer = useLive<RunSummary>(route(['runs', id, 'summary'], { offset }), (run) =>
    run.finishedAt ? Infinity : LIVE_MS,
  );
  const task = useTask<void>();
  const run = answer.data;
  const pipeline = run ? [{ to: urlOf(['pipelines', run.pipeline]), label: run.pipeline }] : [];
  return (
    <>
      <Title
        text={`Run ${run?.id ?? id}`}
        above={[{ to: '/', label: 'Pipelines' }, ...pipeline]}
        badges={run ? [run.status] : []}
      >
        {run && !run.finishedAt && !run.cancelling && (
          <ActionButton task={task} label="Cancel the run" path={['runs', run.id, 'cancel']} />
        )}
        {run && run.rowsRejected > 0 && (
          <Link class="button" to={urlOf(['runs', run.id, 'rejects'])}>
            See {counted(run.rowsRejected, 'reject')}
          </Link>
        )}
      </Title>
      <TaskProblem task={task} />
      <p role="status" class="unseen">
        {run && `The run's status is ${run.status}.`}
      </p>
      <Answered answer={answer}>
        {(run) => (
          <>
            {!run.finishedAt && <Progress run={run} />}
            {run.error && <ProblemBox problem={run.error} tone={run.finishedAt ? 'bad' : 'warn'} />}
            <Warnings
              messages={[
                ...run.warnings,
                ...(run.rebuilt ? [`The table was rebuilt, because ${run.rebuilt}.`] : []),
              ]}
            />
            {run.status === 'cancelled' && <ProblemBox problem={{ message: CANCELLED }} tone="plain" />}
            <div class="pair">
              <RunFacts run={run} />
              <Steps run={run} />
            </div>
            <RunFiles run={run} offset={Number(offset ?? 0)} />
          </>
        )}
      </Answered>
    </>
  );
}

type OfRun = { run: RunSummary };

function Progress({ run: { progress, cancelling, status } }: OfRun): JSX.Element {
  const { step = '', batch = 1, batches = 1, waitingFor } = progress ?? {};
  const inBatch = BATCH_STEPS.indexOf(step);
  const doing = STEP_MEANINGS[step as 'plan'] ?? (status === 'queued' ? 'Starting' : 'Running');
  return (
    <div class="card stack">
      <p>
        <strong>{cancelling ? 'Cancelling' : doing}</strong>
        {batches > 1 && `, batch ${batch} of ${batches}`}
        {cancelling && '. What has been committed stays.'}
      </p>
      {inBatch < 0 ? (
        <progress key="unknown" aria-label="Progress" />
      ) : (
        <progress aria-label="Progress" max={batches} value={batch - 1 + inBatch / BATCH_STEPS.length} />
      )}
      {waitingFor && (
        <ProblemBox problem={{ message: waitingFor, remedy: 'It is tried again.' }} tone="warn" />
      )}
    </div>
  );
}

function RunFacts({ run }: OfRun): JSX.Element {
  const endedAt = run.finishedAt ? Date.parse(run.finishedAt) : Date.now();
  const pages = [...new Set([...run.engineRuns, run.progress?.engineRunUrl ?? ''])].filter((url) =>
    /^https?:\/\//.test(url),
  );
  const ifAny = (count = 0): string | false => count > 0 && grouped(count);
  return (
    <Facts
      facts={[
        ['Rows loaded', grouped(run.rowsLoaded)],
        ['Rejected', grouped(run.rowsRejected)],
        ['Filtered', ifAny(run.rowsFiltered)],
        ['Superseded', ifAny(run.rowsSuperseded)],
        ['Deleted', ifAny(run.rowsDeleted)],
        ['Table', run.table && <Name text={run.table} />],
        ['Kind', kindOfRun(run)],
        ['Started', exactTime(run.createdAt)],
        [run.finishedAt ? 'Took' : 'So far', duration(Math.max(0, endedAt - Date.parse(run.createdAt)))],
        ['Engine', run.engine],
        [
          'Databricks',
          pages.length > 0 &&
            pages.map((url, at) => (
              <div key={url}>
                <a href={url} target="_blank" rel="noreferrer">
                  {pages.length > 1 ? `Databricks run ${at + 1}` : 'Databricks run'}
                </a>
              </div>
            )),
        ],
        [
          'SQL',
          run.after?.map(({ file, status }) => (
            <div key={file}>
              <Name text={file} /> <Badge status={status} />
            </div>
          )),
        ],
      ]}
    />
  );
}

function Steps({ run: { steps } }: OfRun): JSX.Element {
  const longest = Math.max(1, ...Object.values(steps));
  return (
    <ul class="card steps" aria-label="Time for each step">
      {STEP_NAMES.filter((name) => name !== 'after' || name in steps).map((name) => (
        <li key={name}>
          <span class="muted">{name}</span>
          <svg height="8" aria-hidden="true">
            <rect class="busy" height="8" rx="2" width={`${(100 * (steps[name] ?? 0)) / longest}%`} />
          </svg>
          <span>{steps[name] === undefined ? '–' : duration(steps[name])}</span>
        </li>
      ))}
    </ul>
  );
}

function RunFiles({ run, offset }: OfRun & { offset: number }): JSX.Element {
  const { id, files, fileCount, filesFailed, filesAlreadyLoaded, finishedAt } = run;
  const page = (label: string, from: number): JSX.Element => (
    <Link class="button" to={urlOf(['runs', id], { offset: from || null })}>
      {label}
    </Link>
  );
  const noteOf = ({ error, warnings }: FileResult): JSX.Element | false =>
    (!!error || warnings.length > 0) && (
      <div class="stack">
        {error && <ProblemBox problem={error} />}
        <Warnings messages={warnings} />
      </div>
    );
  if (fileCount === 0) {
    const before = filesAlreadyLoaded > 0 ? ` ${counted(filesAlreadyLoaded, 'file')} had loaded before.` : '';
    return <Empty>{finishedAt ? `It loaded no file.${before}` : 'No file is done yet.'}</Empty>;
  }
  return (
    <>
      <h2>
        {counted(fileCount, 'file')}
        {filesFailed > 0 && `, ${grouped(filesFailed)} failed`}
      </h2>
      <List
        label="Files"
        rows={files}
        keyOf={({ path }) => path}
        noteOf={noteOf}
        columns={[
          {
            name: 'File',
            kind: 'main',
            cell: ({ path }) => (
              <Link to={urlOf(['pipelines', run.pipeline], { search: path })}>
                <Name text={path} />
              </Link>
            ),
          },
          { name: 'Status', kind: 'bare', cell: ({ status }) => <Badge status={status} /> },
          { name: 'Read', kind: 'number', cell: ({ rowsRead }) => grouped(rowsRead) },
          { name: 'Loaded', kind: 'number', cell: ({ rowsLoaded }) => grouped(rowsLoaded) },
          {
            name: 'Rejected',
            kind: 'number',
            cell: ({ rowsRejected, path }) => <RejectCount count={rowsRejected} runId={id} file={path} />,
          },
        ]}
      />
      <div class="buttons">
        {offset > 0 && page('Previous', Math.max(0, offset - FILES_SHOWN))}
        {offset + files.length < fileCount && page('Next', offset + files.length)}
      </div>
    </>
  );
}
