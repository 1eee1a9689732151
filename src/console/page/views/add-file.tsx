import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { counted, printable } from '../../../support/text';
import type { UploadPreview } from '../../routes/add-file';
import type { Overview } from '../../routes/overview';
import type { Upload } from '../../uploads';
import { TaskProblem, startRun } from '../actions/start-run';
import { Answered, Busy, Empty, Name, TextField, Title } from '../parts/basics';
import { setQuery, useAddress } from '../router';
import { RouteRefused, post, route, useLive, useTask } from '../server';
import { PreviewReport } from './preview-report';

type Described = Upload & { suggestedName: string };

export function AddFileView(): JSX.Element {
  const { upload: id } = useAddress().query;
  const overview = useLive<Overview>(route(['overview']), () => Infinity);
  const upload = useLive<Described>(id ? route(['uploads', id]) : undefined, () => Infinity);
  const sending = useTask<void>();
  const send = ([file, ...others]: File[]): void => {
    if (!file) return;
    if (others.length > 0)
      return sending.start(() =>
        Promise.reject(new RouteRefused({ code: 'bad_request', message: 'Drop one file at a time.' })),
      );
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
            send(Array.from(currentTarget.files ?? []));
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
function useDrop(onDrop: (files: File[]) => void): boolean {
  const [isOver, setIsOver] = useState(false);
  useEffect(() => {
    const events = ['dragover', 'dragleave', 'drop'] as const;
    const handle = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      setIsOver(event.type === 'dragover');
      if (event.type === 'drop') onDrop(Array.from(event.dataTransfer.files));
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
  const [replaces, setReplaces] = useState(false);
  useEffect(() => {
    loading.stop();
    setReplaces(false);
    preview.start(async (signal) => {
      const data = await post<UploadPreview>(route(['uploads', file.id, 'preview']), asked, signal);
      setOwnPath(data.result.path);
      return { ...data, askedKey };
    });
  }, [askedKey]);
  const load = async (left: AbortSignal): Promise<void> => {
    const landed = await post<{ pipeline: string; path: string }>(
      route(['uploads', file.id, pipeline === undefined ? 'pipeline' : 'land']),
      { ...asked, ...(replaces && { existing: 'replace' }) },
    );
    await startRun(
      route(['pipelines', landed.pipeline, 'runs']),
      { paths: [landed.path], reload: replaces },
      left,
    );
  };
  const choose = (name: string): void => {
    setOwnPath('');
    setQuery({ pipeline: name, new: name ? null : 1, path: null });
  };
  if (names.length === 0 && !project.canStartPipelines)
    return <Empty>There is no pipeline to load it into.</Empty>;
  const shown = preview.data?.askedKey === askedKey ? preview.data : undefined;
  const isReady = shown?.draft ?? (shown?.result.status === 'loaded' && shown.pathIsTaken === replaces);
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
          disabled={!isReady || loading.isBusy}
          onClick={() => loading.start(load)}
        >
          {pipeline === undefined ? 'Start the pipeline' : 'Load the file'}
        </button>
      </div>
      <TaskProblem task={loading.problem ? loading : preview} />
      {(preview.isBusy || loading.isBusy) && (
        <Busy>{loading.isBusy ? 'Putting it into the lake…' : 'Reading the whole file…'}</Busy>
      )}
      {shown?.pathIsTaken && !shown.draft && (
        <div class="problem warn">
          <p>
            The lake has a file at this path already. Under another path this one loads as a further file, and
            the rows of both may be in the table.
          </p>
          <label class="choice">
            <input
              type="checkbox"
              checked={replaces}
              onChange={(event) => setReplaces(event.currentTarget.checked)}
            />
            Overwrite that file, and put these rows in place of those that it loaded
          </label>
        </div>
      )}
      {shown && <PreviewReport preview={shown} />}
    </>
  );
}
