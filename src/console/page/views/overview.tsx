import type { JSX } from 'preact';
import { counted, grouped } from '../../../support/text';
import type { FoundFiles, Overview, OverviewRow } from '../../routes/overview';
import { Answered, Badge, Empty, Name, ProblemBox, TextField, Title, toneOf } from '../parts/basics';
import { RunBars } from '../parts/charts';
import { List } from '../parts/tables';
import { Age } from '../parts/time';
import { Link, setQuery, urlOf, useAddress } from '../router';
import { route, useLive } from '../server';
import { FileList } from './file-list';

const SEARCH_EVERY_MS = 5000;

const isInTrouble = ({ state }: OverviewRow): boolean => ['late', 'failing', 'broken'].includes(state);

export function OverviewView(): JSX.Element {
  const { search } = useAddress().query;
  const overview = useLive<Overview>(search ? undefined : route(['overview']));
  const inTrouble = overview.data?.pipelines.filter(isInTrouble).length;
  return (
    <>
      <Title text="Pipelines" tab={inTrouble ? `(${inTrouble}) Pipelines` : 'Pipelines'}>
        {overview.data?.pipelines.length !== 0 && (
          <TextField
            isSearch
            label="Find a file in any pipeline"
            value={search}
            onChange={(text) => setQuery({ search: text })}
          />
        )}
      </Title>
      {search ? (
        <SearchResult search={search} />
      ) : (
        <Answered answer={overview}>{(data) => <Pipelines overview={data} />}</Answered>
      )}
    </>
  );
}

function SearchResult({ search }: { search: string }): JSX.Element {
  return (
    <Answered answer={useLive<FoundFiles>(route(['files'], { search }), () => SEARCH_EVERY_MS)}>
      {({ files, more }) => (
        <>
          <p role="status" class="muted">
            {more
              ? `The newest ${files.length} files that match.`
              : `${counted(files.length, 'file')} found.`}
          </p>
          {files.length > 0 ? (
            <FileList files={files} withPipeline />
          ) : (
            <Empty>No pipeline has seen a file with that in its path.</Empty>
          )}
        </>
      )}
    </Answered>
  );
}

function Pipelines({ overview }: { overview: Overview }): JSX.Element {
  const { pipelines, project, lake, watching, canStartPipelines } = overview;
  if (pipelines.length === 0) {
    return (
      <Empty>
        <h2>
          <Name text={project} /> has no pipeline yet
        </h2>
        <p>
          A pipeline loads a folder of the lake into a table. <code>lakeload init FILE</code> writes one from
          a file of yours.
        </p>
        {canStartPipelines && (
          <Link class="button primary" to="/add">
            Start from a file
          </Link>
        )}
      </Empty>
    );
  }
  const inTrouble = pipelines.filter(isInTrouble).length;
  return (
    <>
      <p role="status" class="muted">
        <strong class={inTrouble > 0 ? 'bad' : 'good'}>
          {inTrouble > 0
            ? `${inTrouble} of ${counted(pipelines.length, 'pipeline')} ${inTrouble === 1 ? 'needs' : 'need'} attention.`
            : 'Nothing needs attention.'}
        </strong>{' '}
        {watching ? 'Watching' : 'Showing'} <Name text={lake} />
      </p>
      <List
        label="Pipelines"
        rows={pipelines}
        keyOf={({ pipeline }) => pipeline}
        noteOf={(row) => isInTrouble(row) && <Cause row={row} />}
        columns={[
          { name: 'Pipeline', kind: 'main', cell: (row) => <PipelineName row={row} /> },
          { name: 'State', kind: 'bare', cell: (row) => <State row={row} /> },
          {
            name: 'Last file',
            kind: 'main',
            cell: ({ lastFile }) =>
              lastFile ? <Name text={lastFile} /> : <span class="muted">None yet</span>,
          },
          { name: 'Loaded', kind: 'bare', cell: ({ lastLoadAt }) => lastLoadAt && <Age at={lastLoadAt} /> },
          { name: 'Waiting', kind: 'number', cell: (row) => <FileCount row={row} status="waiting" /> },
          { name: 'Failed', kind: 'number', cell: (row) => <FileCount row={row} status="failed" /> },
          { name: 'Recent runs', kind: 'bare', cell: (row) => <Runs row={row} /> },
        ]}
      />
    </>
  );
}

type OfRow = { row: OverviewRow };

function PipelineName({ row: { pipeline, table } }: OfRow): JSX.Element {
  return (
    <>
      <Link class="strong" to={urlOf(['pipelines', pipeline])}>
        <Name text={pipeline} />
      </Link>
      {table && table !== pipeline && (
        <span class="muted">
          {' '}
          → <Name text={table} />
        </span>
      )}
    </>
  );
}

function State({ row: { state, paused, running } }: OfRow): JSX.Element {
  return (
    <>
      <Badge status={state} /> {paused && state !== 'paused' && <Badge status="paused" />}{' '}
      {running && (
        <Link to={urlOf(['runs', running])}>
          <Badge status="running" />
        </Link>
      )}
    </>
  );
}

function Cause({ row: { pipeline, state, problem, filesFailed } }: OfRow): JSX.Element {
  const [tab, label] =
    state === 'broken'
      ? ['definition', 'See its definition']
      : filesFailed > 0
        ? ['', 'See the failed files']
        : ['runs', 'See its runs'];
  return (
    <ProblemBox problem={problem!} tone={toneOf(state)}>
      <Link to={urlOf(['pipelines', pipeline, tab], { status: tab === '' ? 'failed' : '' })}>{label}</Link>
    </ProblemBox>
  );
}

function FileCount({ row, status }: OfRow & { status: 'waiting' | 'failed' }): JSX.Element {
  const count = status === 'failed' ? row.filesFailed : row.filesWaiting;
  if (count === 0) return <span class="muted">0</span>;
  return (
    <Link
      class="count"
      to={urlOf(['pipelines', row.pipeline], { status })}
      label={`${grouped(count)} ${status}`}
    >
      {grouped(count)}
    </Link>
  );
}

function Runs({ row: { pipeline, recentRuns } }: OfRow): JSX.Element | null {
  if (recentRuns.length === 0) return null;
  const failed = recentRuns.filter(({ status }) => status === 'failed').length;
  return (
    <Link
      to={urlOf(['pipelines', pipeline, 'runs'])}
      label={`${counted(recentRuns.length, 'recent run')}, ${failed} failed`}
    >
      <RunBars runs={recentRuns} />
    </Link>
  );
}
