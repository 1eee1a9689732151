import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { FileState } from '../../../status/list-files';
import { grouped, printable } from '../../../support/text';
import { type FileRepair, RepairDialog } from '../actions/repair-dialog';
import { ActionButton, TaskProblem } from '../actions/start-run';
import { Badge, Name, ProblemBox, toneOf } from '../parts/basics';
import { List, type ListColumn } from '../parts/tables';
import { Age } from '../parts/time';
import { Link, urlOf } from '../router';
import { useTask } from '../server';

type Row = FileState & { pipeline: string };

/** Files of one pipeline or of several, each with what can be done about it. */
export function FileList({ files, withPipeline }: { files: Row[]; withPipeline?: boolean }): JSX.Element {
  const task = useTask<void>();
  const [repair, setRepair] = useState<FileRepair>();

  const actionsOf = ({ pipeline, path, status }: Row): JSX.Element => {
    const act = (label: string, action: string): JSX.Element => (
      <ActionButton
        task={task}
        label={label}
        fullLabel={`${label}: ${printable(path)}`}
        path={['pipelines', pipeline, action]}
        body={{ paths: [path] }}
        follow={action === 'runs'}
      />
    );
    const ask = (action: FileRepair['action']): JSX.Element => (
      <button
        type="button"
        aria-label={`${action}: ${printable(path)}`}
        onClick={() => setRepair({ action, pipeline, path })}
      >
        {action}…
      </button>
    );
    return (
      <div class="buttons small">
        {status === 'failed' && act('Try again', 'runs')}
        {status === 'failed' && act('Skip', 'skip')}
        {['loaded', 'unloaded', 'skipped', 'superseded'].includes(status) && ask('Reload')}
        {['loaded', 'superseded'].includes(status) && ask('Unload')}
      </div>
    );
  };
  const ofPipeline: ListColumn<Row> = {
    name: 'Pipeline',
    cell: ({ pipeline }) => (
      <Link to={urlOf(['pipelines', pipeline])}>
        <Name text={pipeline} />
      </Link>
    ),
  };
  return (
    <>
      <TaskProblem task={task} />
      <List
        label="Files"
        rows={files}
        keyOf={({ pipeline, path }) => `${pipeline}/${path}`}
        noteOf={({ error, status }) => error && <ProblemBox problem={error} tone={toneOf(status)} />}
        columns={[
          { name: 'File', kind: 'main', cell: ({ path }) => <Name text={path} /> },
          ...(withPipeline ? [ofPipeline] : []),
          { name: 'Status', kind: 'bare', cell: ({ status }) => <Badge status={status} /> },
          {
            name: 'When',
            kind: 'bare',
            cell: ({ at, runId }) =>
              runId ? (
                <Link to={urlOf(['runs', runId])}>
                  <Age at={at} />
                </Link>
              ) : (
                <Age at={at} />
              ),
          },
          { name: 'Rows', kind: 'number', cell: ({ rowsLoaded }) => grouped(rowsLoaded) },
          {
            name: 'Rejected',
            kind: 'number',
            cell: ({ rowsRejected, runId, path }) => (
              <RejectCount count={rowsRejected} runId={runId} file={path} />
            ),
          },
          { name: 'Actions', kind: 'bare', cell: actionsOf },
        ]}
      />
      {repair && <RepairDialog repair={repair} onClose={() => setRepair(undefined)} />}
    </>
  );
}

export function RejectCount({
  count,
  runId,
  file,
}: {
  count: number;
  runId: string | null;
  file?: string;
}): JSX.Element {
  if (count === 0 || !runId) return <>{grouped(count)}</>;
  return (
    <Link class="count" to={urlOf(['runs', runId, 'rejects'], { file })} label={`${grouped(count)} rejected`}>
      {grouped(count)}
    </Link>
  );
}
