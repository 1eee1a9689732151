import type { JSX } from 'preact';
import { counted, grouped } from '../../../support/text';
import type { RejectGroups } from '../../routes/run';
import { Answered, Empty, Name, Title } from '../parts/basics';
import { RejectList } from '../parts/tables';
import { Link, urlOf, useAddress } from '../router';
import { route, useLive } from '../server';

const LIVE_MS = 2000;

export function RejectsView({ id }: { id: string }): JSX.Element {
  const { file, group, offset } = useAddress().query;
  const answer = useLive<RejectGroups>(
    route(['runs', id, 'reject-groups'], { file, group, offset }),
    ({ isFinal }) => (isFinal ? Infinity : LIVE_MS),
  );
  const { pipeline, runId = id } = answer.data ?? {};
  const names = ['runs', runId, 'rejects'];
  const from = Number(offset ?? 0);
  const above = [
    { to: '/', label: 'Pipelines' },
    ...(pipeline ? [{ to: urlOf(['pipelines', pipeline]), label: pipeline }] : []),
    { to: urlOf(['runs', runId]), label: `Run ${runId}` },
  ];
  return (
    <>
      <Title text="Rejected records" above={above}>
        {(file ?? group) && (
          <Link class="button" to={urlOf(names)}>
            All of this run
          </Link>
        )}
      </Title>
      <Answered answer={answer}>
        {({ groups, rowsRejected }) => {
          if (groups.length === 0) return <Empty>No record was rejected.</Empty>;
          const kept = groups.reduce((sum, { count }) => sum + count, 0);
          return (
            <>
              <p class="muted">
                {counted(rowsRejected, 'record')}
                {file && (
                  <>
                    {' '}
                    of <Name text={file} />
                  </>
                )}
                .{' '}
                {!group &&
                  kept < rowsRejected &&
                  `${grouped(kept)} are kept: of a file that failed, only the first thousand. `}
                To get them in, add the fixed file under its old path. Or fix the pipeline, and reload the
                file.
              </p>
              {groups.map(({ id, column, reason, count, rejects }) => (
                <section key={id} class="card stack">
                  <h2>
                    <span class="badge warn">{grouped(count)}</span>{' '}
                    {column !== null && (
                      <code>
                        <Name text={column} />
                      </code>
                    )}{' '}
                    <Name text={reason} />
                  </h2>
                  <RejectList rejects={rejects} />
                  {from + rejects.length < count && (
                    <Link
                      to={urlOf(names, { file, group: id, offset: group ? from + rejects.length : null })}
                    >
                      {group ? 'The next ones' : `See all ${grouped(count)}`}
                    </Link>
                  )}
                </section>
              ))}
            </>
          );
        }}
      </Answered>
    </>
  );
}
