import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { counted, grouped } from '../../../support/text';
import type { FirstRows } from '../../../warehouses/first-rows';
import { TaskProblem } from '../actions/start-run';
import { Busy, Title } from '../parts/basics';
import { Grid } from '../parts/tables';
import { duration } from '../parts/time';
import { setQuery, useAddress } from '../router';
import { post, request, route, useTask } from '../server';

/** A longer URL could not be opened again. */
const LONGEST_IN_URL = 6000;
/** Tells Excel that the file is UTF-8. */
const BYTE_ORDER_MARK = '\ufeff';

export function QueryView(): JSX.Element {
  const { sql: inUrl } = useAddress().query;
  const [sql, setSql] = useState(inUrl ?? '');
  const [query, download] = [useTask<FirstRows & { ms: number }>(), useTask<void>()];
  const lastRun = useRef(inUrl);
  // Back and Forward bring another query, and the result that is shown is not its own.
  useEffect(() => {
    if (inUrl === undefined || inUrl === lastRun.current) return;
    lastRun.current = inUrl;
    setSql(inUrl);
    query.stop();
  }, [inUrl]);
  const run = (): void => {
    setQuery({ sql: encodeURIComponent(sql.toWellFormed()).length > LONGEST_IN_URL ? null : sql });
    lastRun.current = sql;
    download.stop();
    query.start(async (signal) => {
      const startedAt = performance.now();
      return {
        ...(await post<FirstRows>(route(['query']), { sql }, signal)),
        ms: performance.now() - startedAt,
      };
    });
  };
  const save = async (signal: AbortSignal): Promise<void> => {
    const response = await request(route(['query']), {
      method: 'POST',
      body: JSON.stringify({ sql, format: 'csv' }),
      signal,
    });
    const href = URL.createObjectURL(
      new Blob([BYTE_ORDER_MARK, await response.blob()], { type: 'text/csv' }),
    );
    Object.assign(document.createElement('a'), { href, download: 'query.csv' }).click();
    URL.revokeObjectURL(href);
  };
  const { data } = query;
  const isBusy = query.isBusy || download.isBusy;
  return (
    <>
      <Title text="Query" />
      <label class="field">
        <span>SQL, in the warehouse's own dialect. It can only read.</span>
        <textarea
          rows={6}
          spellcheck={false}
          placeholder="select * from orders"
          value={sql}
          onInput={(event) => setSql(event.currentTarget.value)}
          onKeyDown={(event) => event.key === 'Enter' && (event.ctrlKey || event.metaKey) && run()}
        />
      </label>
      <div class="fields">
        <button
          type="button"
          class="primary"
          aria-keyshortcuts="Control+Enter"
          title="Ctrl+Enter"
          onClick={run}
        >
          Run
        </button>
        <button type="button" onClick={() => download.start(save)}>
          Download CSV
        </button>
        {isBusy && (
          <button
            type="button"
            onClick={() => [query, download].forEach((task) => task.isBusy && task.stop())}
          >
            Stop
          </button>
        )}
        <p role="status" class="muted">
          {data &&
            `${data.more ? `The first ${grouped(data.rows.length)} rows` : counted(data.rows.length, 'row')}, in ${duration(data.ms)}.`}
          {data?.more && ' The CSV has them all.'}
        </p>
      </div>
      {isBusy && <Busy>Asking the warehouse…</Busy>}
      <TaskProblem task={download.problem ? download : query} />
      {data && data.columns.length > 0 && <Grid label="Result" columns={data.columns} rows={data.rows} />}
    </>
  );
}
