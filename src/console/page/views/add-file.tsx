import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { counted, grouped, printable } from '../../../support/text';
import type { UploadPreview } from '../../routes/add-file';
import type { Overview } from '../../routes/overview';
import type { Upload } from '../../uploads';
import { TaskProblem, startRun } from '../actions/start-run';
import {
  Answered,
  Busy,
  Empty,
  Facts,
  Lines,
  Name,
  ProblemBox,
  TextField,
  Title,
  Warnings,
} from '../parts/basics';
import { Grid, RejectList } from '../parts/tables';
import { setQuery, useAddress } from '../router';
import { post, route, useLive, useTask } from '../server';

type Described = Upload & { suggestedName: string };

export function AddFileView(): JSX.Element {
  const { upload: id } = useAddress().query;
  const overview = useLive<Overview>(route(['overview']), () => Infinity);
  const upload = useLive<Described>(id ? route(['uploads', id]) : undefined, () => Infinity);
  const sending = useTask<void>();
  const send = (file?: File): void => {
    if (!file) return;
    setQuery({ upload: null, path: null, name: null });
    sending.start(async (signal) =>
      setQuery({ upload: (await post<Upload>(route(['uploads'], { name: file.name }), file, signal)).id }),
    );
  };
  const isOver = useDrop(send);
  return (
    <>
      <Title text="Add a file" />
      <label class={`drop${isOver ? ' over' : ''}${id ? ' used' : ''}`}>
        <input
          class="unseen"
          type="file"
          onChange={({ currentTarget }) => {
            send(currentTarget.files?.[0]);
            currentTarget.value = '';
          }}
        />
        <strong>
          {id && upload.data ? <Name text={upload.data.name} /> : 'Drop a file here, or choose one'}
        </strong>
        <span class="muted">
          {id && upload.data
            ? `${counted(upload.data.size, 'byte')}. Drop or choose another.`
            : 'You see how it would be read before anything is loaded.'}
        </span>
      </label>
      {sending.isBusy && <Busy>Taking the file…</Busy>}
      <TaskProblem task={sending} />
      {id && (
        <Answered answer={overview}>
          {(project) => (
            <Answered answer={upload}>
              {(file) => <Destination key={file.id} file={file} project={project} />}
            </Answered>
          )}
        </Answered>
      )}
    </>
  );
}

/** Takes a file that is dropped anywhere on the page, and says whether one is over it. */
function useDrop(onDrop: (file?: File) => void): boolean {
  const [isOver, setIsOver] = useState(false);
  useEffect(() => {
    const events = ['dragover', 'dragleave', 'drop'] as const;
    const handle = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      setIsOver(event.type === 'dragover');
      if (event.type === 'drop') onDrop(event.dataTransfer.files[0]);
    };
    for (const name of events) addEventListener(name, handle);
    return () => events.forEach((name) => removeEventListener(name, handle));
  }, []);
  return isOver;
}

function Destination({ file, project }: { file: Described; project: Overview }): JSX.Element {
  const { query } = useAddress();
  const names = project.pipelines.map(({ pipeline }) => pipeline).sort();
  const { suggestedName } = file;
  const guess = names.includes(suggestedName)
    ? suggestedName
    : project.canStartPipelines
      ? undefined
      : names[0];
  const pipeline = query.new ? undefined : (query.pipeline ?? guess);
  const asked =
    pipeline === undefined ? { name: query.name ?? suggestedName } : { pipeline, path: query.path };
  const askedKey = JSON.stringify(asked);
  const [preview, loading] = [useTask<UploadPreview & { askedKey: string }>(), useTask<void>()];
  const [ownPath, setOwnPath] = useState('');
  useEffect(() => {
    loading.stop();
    preview.start(async (signal) => {
      const data = await post<UploadPreview>(route(['uploads', file.id, 'preview']), asked, signal);
      setOwnPath(data.result.path);
      return { ...data, askedKey };
    });
  }, [askedKey]);
  const load = async (left: AbortSignal): Promise<void> => {
    const landed = await post<{ pipeline: string; path: string }>(
      route(['uploads', file.id, pipeline === undefined ? 'pipeline' : 'land']),
      asked,
    );
    await startRun(route(['pipelines', landed.pipeline, 'runs']), { paths: [landed.path] }, left);
  };
  const choose = (name: string): void => {
    setOwnPath('');
    setQuery({ pipeline: name, new: name ? null : 1, path: null });
  };
  if (names.length === 0 && !project.canStartPipelines)
    return <Empty>There is no pipeline to load it into.</Empty>;
  const shown = preview.data?.askedKey === askedKey ? preview.data : undefined;
  return (
    <>
      <div class="fields">
        <label class="field">
          <span>Load it into</span>
          <select value={pipeline ?? ''} onChange={(event) => choose(event.currentTarget.value)}>
            {project.canStartPipelines && <option value="">A new pipeline</option>}
            {names.map((name) => (
              <option key={name} value={name}>
                {printable(name)}
              </option>
            ))}
          </select>
        </label>
        {pipeline === undefined ? (
          <TextField
            key="name"
            label="Name of the pipeline and its table"
            value={asked.name}
            onChange={(name) => setQuery({ name })}
          />
        ) : (
          <TextField
            key="path"
            label="Path in the lake"
            value={query.path ?? ownPath}
            onChange={(path) => setQuery({ path })}
          />
        )}
        <button
          type="button"
          class="primary"
          disabled={!(shown?.draft ?? shown?.result.status === 'loaded') || loading.isBusy}
          onClick={() => loading.start(load)}
        >
          {pipeline === undefined ? 'Start the pipeline' : 'Load the file'}
        </button>
      </div>
      <TaskProblem task={loading.problem ? loading : preview} />
      {(preview.isBusy || loading.isBusy) && (
        <Busy>{loading.isBusy ? 'Putting it into the lake…' : 'Reading the whole file…'}</Busy>
      )}
      {shown && <PreviewReport preview={shown} />}
    </>
  );
}

function PreviewReport({ preview }: { preview: UploadPreview }): JSX.Element {
  const { result, read, columns, rows, rejects, summary, draft, pathIsTaken } = preview;
  const fields = [...new Set(read.flatMap((record) => record.fields.map(([name]) => name)))];
  const asRead = read.map(({ line, fields: own }) => [
    line,
    ...fields.map((name) => own.find(([one]) => one === name)?.[1]),
  ]);
  const notes = [
    ...(pathIsTaken
      ? ['The lake has a file at this path already. Unless it is the same file, choose another path.']
      : []),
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
