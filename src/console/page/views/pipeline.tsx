import type { JSX } from 'preact';
import type { RecentRuns } from '../../../runs/recent-runs';
import type { PipelineStatus } from '../../../status/pipeline-status';
import { ActionButton, TaskProblem } from '../actions/start-run';
import { Answered, ProblemBox, Title, toneOf } from '../parts/basics';
import { DayChart } from '../parts/charts';
import { Link, urlOf } from '../router';
import { route, useLive, useTask } from '../server';
import { DefinitionTab, FilesTab, RunsTab, SampleTab } from './pipeline-tabs';

/** By the last name in their URL. */
export const PIPELINE_TABS = { '': 'Files', runs: 'Runs', definition: 'Definition', sample: 'Table' };

export function PipelineView({ name, tab }: { name: string; tab: string }): JSX.Element {
  const status = useLive<PipelineStatus>(route(['pipelines', name, 'status']));
  const activity = useLive<RecentRuns>(route(['pipelines', name, 'activity']));
  const task = useTask<void>();
  const { state, paused } = status.data ?? {};
  const days = activity.data?.days ?? [];
  return (
    <>
      <Title
        text={name}
        above={[{ to: '/', label: 'Pipelines' }]}
        badges={state ? [...new Set([state, ...(paused ? ['paused'] : [])])] : []}
      >
        {state && (
          <>
            <Link class="button" to={urlOf(['add'], { pipeline: name })}>
              Add a file
            </Link>
            <ActionButton
              task={task}
              label={paused ? 'Resume' : 'Pause'}
              path={['pipelines', name, paused ? 'resume' : 'pause']}
            />
            <ActionButton
              task={task}
              label="Run now"
              class="primary"
              path={['pipelines', name, 'runs']}
              follow
            />
          </>
        )}
      </Title>
      <TaskProblem task={task} />
      <Answered answer={status}>
        {({ problem, state }) => (
          <>
            {problem && <ProblemBox problem={problem} tone={toneOf(state)} />}
            <div class="pair">
              <DayChart title="Rows loaded" days={days} count="rowsLoaded" tone="busy" />
              <DayChart title="Rejects" days={days} count="rowsRejected" tone="warn" />
            </div>
            <nav class="tabs" aria-label="Pipeline">
              {Object.entries(PIPELINE_TABS).map(([key, label]) => (
                <Link key={key} to={urlOf(['pipelines', name, key])} current={key === tab}>
                  {label}
                </Link>
              ))}
            </nav>
            {tab === '' && <FilesTab name={name} />}
            {tab === 'runs' && <RunsTab name={name} activity={activity} />}
            {tab === 'definition' && <DefinitionTab name={name} />}
            {tab === 'sample' && <SampleTab name={name} />}
          </>
        )}
      </Answered>
    </>
  );
}
