import type { ComponentChildren, JSX, RefObject } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Problem } from '../../../support/errors';
import { printable } from '../../../support/text';
import { Link } from '../router';
import type { Fetched } from '../server';

type Children = { children?: ComponentChildren };

const TONES: Record<string, string | undefined> = {
  ...{ ok: 'good', succeeded: 'good', loaded: 'good', ran: 'good' },
  ...{ failing: 'bad', broken: 'bad', failed: 'bad', late: 'warn' },
  ...{ waiting: 'busy', running: 'busy', queued: 'busy' },
};
const TYPING_MS = 200;
/** A remedy's sentence that sends one to a terminal for what the page has a link or a box for. */
const FOR_A_TERMINAL = /"lakeload (runs|rejects|upload)\b|--allow-loss|--name/;

export const toneOf = (status: string): string => TONES[status] ?? 'plain';

/** For a button that goes once it has done its work: the focus then moves to the view, and is not lost. */
export function useFocusKeeper(): RefObject<HTMLButtonElement | null> {
  const button = useRef<HTMLButtonElement>(null);
  useLayoutEffect(() => {
    const element = button.current;
    return () => {
      if (document.activeElement === element) document.querySelector('main')?.focus({ preventScroll: true });
    };
  }, []);
  return button;
}

export function Badge({ status }: { status: string }): JSX.Element {
  return <span class={`badge ${toneOf(status)}`}>{status}</span>;
}

/** A name that a user chose. It cannot reorder the text around it. */
export function Name({ text }: { text: string }): JSX.Element {
  return <bdi class="name">{printable(text)}</bdi>;
}

/** Text of several lines, such as a record. */
export function Lines({ text }: { text: string }): JSX.Element {
  return (
    <pre>
      {text
        .replace(/\r?\n$/, '')
        .split(/\r?\n/)
        .map(printable)
        .join('\n')}
    </pre>
  );
}

interface TitleProps extends Children {
  text: string;
  /** For the browser's tab, where it differs. */
  tab?: string;
  above?: { to: string; label: string }[];
  badges?: string[];
}

/** A view's heading, with its buttons as children. */
export function Title({ text, tab = text, above = [], badges = [], children }: TitleProps): JSX.Element {
  useEffect(() => void (document.title = `${printable(tab)} · lakeload`), [tab]);
  return (
    <div class="title">
      {above.length > 0 && (
        <nav class="above" aria-label="Breadcrumb">
          {above.map(({ to, label }) => (
            <Link key={to} to={to}>
              <Name text={label} />
            </Link>
          ))}
        </nav>
      )}
      <h1>
        <Name text={text} />
      </h1>
      {badges.map((status) => (
        <Badge key={status} status={status} />
      ))}
      <div class="buttons">{children}</div>
    </div>
  );
}

interface ProblemProps extends Children {
  problem: Omit<Problem, 'code'>;
  tone?: string;
  /** It answers something that the person has just done, so a screen reader says it. */
  isNews?: boolean;
}

export function ProblemBox({
  problem: { message, details, remedy },
  tone = 'bad',
  isNews,
  children,
}: ProblemProps): JSX.Element {
  const advice = remedy
    ?.split(/(?<=\.) /)
    .filter((sentence) => !FOR_A_TERMINAL.test(sentence))
    .join(' ');
  return (
    <div class={`problem ${tone}`} role={isNews ? 'alert' : undefined}>
      <p>{printable(message)}</p>
      {details && <Lines text={details.join('\n')} />}
      {advice && <p class="muted">{printable(advice)}</p>}
      {children}
    </div>
  );
}

export function Warnings({ messages }: { messages: string[] }): JSX.Element {
  return (
    <>
      {messages.map((message) => (
        <ProblemBox key={message} problem={{ message }} tone="warn" />
      ))}
    </>
  );
}

export function Empty({ children }: Children): JSX.Element {
  return <div class="empty">{children}</div>;
}

export function Busy({ children = 'Loading…' }: Children): JSX.Element {
  return (
    <p class="waiting" role="status">
      {children}
    </p>
  );
}

/** Shows an answer once it has come, or why it has not. */
export function Answered<T>({
  answer,
  children,
}: {
  answer: Fetched<T>;
  children: (data: T) => ComponentChildren;
}): JSX.Element {
  const { data, problem, isStale } = answer;
  if (problem?.code === 'server_gone') return <Empty>This shows once the server is back.</Empty>;
  if (problem) return <ProblemBox problem={problem} />;
  return data === undefined ? (
    <Busy />
  ) : (
    <div class="stack" aria-busy={isStale}>
      {children(data)}
    </div>
  );
}

interface TypedProps {
  label: string;
  value?: string;
  /** Called once the typing pauses. */
  onChange: (value: string) => void;
  isSearch?: boolean;
}

export function TextField({ label, value = '', onChange, isSearch }: TypedProps): JSX.Element {
  const [typed, setTyped] = useState<string>();
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  useEffect(() => () => clearTimeout(timer.current), []);
  const type = (text: string): void => {
    setTyped(text);
    clearTimeout(timer.current);
    timer.current = setTimeout(() => onChange(text), TYPING_MS);
  };
  const leave = (): void => {
    clearTimeout(timer.current);
    if (typed !== undefined && typed !== value) onChange(typed);
    setTyped(undefined);
  };
  const input = { value: typed ?? value, spellcheck: false, autocomplete: 'off', onBlur: leave };
  return (
    <label class="field wide">
      <span class={isSearch ? 'unseen' : undefined}>{label}</span>
      {isSearch ? (
        <input
          {...input}
          type="search"
          placeholder={label}
          onInput={(event) => type(event.currentTarget.value)}
        />
      ) : (
        <input {...input} type="text" onInput={(event) => type(event.currentTarget.value)} />
      )}
    </label>
  );
}

export function Facts({ facts }: { facts: [label: string, value: ComponentChildren][] }): JSX.Element {
  return (
    <dl class="facts">
      {facts.map(([label, value]) =>
        value === undefined || value === null || value === false ? null : (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </div>
        ),
      )}
    </dl>
  );
}
