import { type JSX, render } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { Empty, Title } from './parts/basics';
import { Link, useAddress } from './router';
import { useIsServerGone } from './server';
import { AddFileView } from './views/add-file';
import { OverviewView } from './views/overview';
import { PIPELINE_TABS, PipelineView } from './views/pipeline';
import { QueryView } from './views/query';
import { RejectsView } from './views/rejects';
import { RunView } from './views/run';

const SECTIONS = [
  { to: '/', label: 'Pipelines', names: ['', 'pipelines', 'runs'] },
  { to: '/add', label: 'Add a file', names: ['add'] },
  { to: '/query', label: 'Query', names: ['query'] },
];

function viewAt([section = '', name, tab = '', ...rest]: string[]): JSX.Element {
  if (name === undefined && section === '') return <OverviewView />;
  if (name === undefined && section === 'add') return <AddFileView />;
  if (name === undefined && section === 'query') return <QueryView />;
  if (name && rest.length === 0) {
    if (section === 'pipelines' && Object.hasOwn(PIPELINE_TABS, tab))
      return <PipelineView key={name} name={name} tab={tab} />;
    if (section === 'runs' && tab === '') return <RunView key={name} id={name} />;
    if (section === 'runs' && tab === 'rejects') return <RejectsView key={name} id={name} />;
  }
  return (
    <>
      <Title text="No such page" />
      <Empty>
        <Link to="/">See the pipelines</Link>
      </Empty>
    </>
  );
}

function App(): JSX.Element {
  const { names, query } = useAddress();
  const isGone = useIsServerGone();
  const main = useRef<HTMLElement>(null);
  // A pipeline's tabs are one place, so the focus stays on the tab that was chosen.
  const place = [names.slice(0, names[0] === 'pipelines' ? 2 : 3), query.offset, query.group].join();
  const lastPlace = useRef(place);
  useEffect(() => {
    if (lastPlace.current === place) return;
    lastPlace.current = place;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [place]);
  return (
    <>
      <header class="top">
        <a class="skip" href="#main">
          Skip to the content
        </a>
        <Link to="/" class="brand">
          <img src="/assets/icon.svg" alt="" width="22" height="22" />
          lakeload
        </Link>
        <nav aria-label="Sections">
          {SECTIONS.map(({ to, label, names: own }) => (
            <Link key={to} to={to} current={own.includes(names[0] ?? '')}>
              {label}
            </Link>
          ))}
        </nav>
      </header>
      <div role="status" class="gone">
        {isGone && (
          <p>
            <strong>The server does not answer.</strong> This is what it last said. Start{' '}
            <code>lakeload serve</code> or <code>lakeload console</code> again, and the page carries on.
          </p>
        )}
      </div>
      <main id="main" tabIndex={-1} ref={main}>
        {viewAt(names)}
      </main>
    </>
  );
}

render(<App />, document.getElementById('app')!);
