import { type ComponentChildren, Fragment, type JSX } from 'preact';
import type { Reject } from '../../../runs/run-record';
import { counted, printable } from '../../../support/text';
import type { QueryResult, QueryValue } from '../../../warehouses/warehouse';
import { Lines, Name } from './basics';

export interface ListColumn<Row> {
  name: string;
  cell: (row: Row) => ComponentChildren;
  /** `main` takes the spare width, and heads the row on a phone. `bare` has no label there. */
  kind?: 'main' | 'number' | 'bare';
}

interface ListProps<Row> {
  label: string;
  rows: Row[];
  keyOf: (row: Row) => string;
  columns: ListColumn<Row>[];
  /** What goes across the table under a row. */
  noteOf?: (row: Row) => ComponentChildren;
}

const LONGEST_SHOWN = 2000;

const shortened = (text: string): string =>
  text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}…` : text;

/** A table whose rows become cards on a phone. */
export function List<Row>({ label, rows, keyOf, columns, noteOf }: ListProps<Row>): JSX.Element {
  return (
    <table class="list" aria-label={label}>
      <thead>
        <tr>
          {columns.map(({ name, kind }) => (
            <th key={name} scope="col" class={kind}>
              {name}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => {
          const note = noteOf?.(row);
          return (
            <Fragment key={keyOf(row)}>
              <tr>
                {columns.map(({ name, kind, cell }) => (
                  <td key={name} class={kind} data-label={name}>
                    {cell(row)}
                  </td>
                ))}
              </tr>
              {note ? (
                <tr class="note">
                  <td colSpan={columns.length}>{note}</td>
                </tr>
              ) : null}
            </Fragment>
          );
        })}
      </tbody>
    </table>
  );
}

interface GridProps {
  label: string;
  columns: QueryResult['columns'];
  /** Undefined is a field that a record lacks. */
  rows: (QueryValue | undefined)[][];
}

/** Users' rows. It scrolls sideways. */
export function Grid({ label, columns, rows }: GridProps): JSX.Element {
  const shown = (value: QueryValue = ''): ComponentChildren =>
    value === null ? (
      <span class="null">NULL</span>
    ) : (
      printable(shortened(typeof value === 'string' ? value : JSON.stringify(value)))
    );
  const kindAt = (at: number): string | undefined => (columns[at]?.numeric ? 'number' : undefined);
  return (
    <div class="grid" role="region" aria-label={label} tabIndex={0}>
      <table>
        <thead>
          <tr>
            {columns.map(({ name }, at) => (
              <th key={at} scope="col" class={kindAt(at)}>
                {printable(name)}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, no) => (
            <tr key={no}>
              {row.map((value, at) => (
                <td key={at} class={kindAt(at)}>
                  {shown(value)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function RejectList({ rejects }: { rejects: Reject[] }): JSX.Element {
  return (
    <ul class="rejects">
      {rejects.map(({ file, member, sheet, line, reason, record }, at) => (
        <li key={at}>
          <p>
            <Name text={[file, member, sheet && `sheet ${sheet}`].filter(Boolean).join(', ')} />,{' '}
            <strong>
              {sheet === undefined ? 'line' : 'row'} {line}
            </strong>
            : <span class="muted">{printable(reason)}</span>
          </p>
          <Lines text={shortened(record)} />
          {record.length > LONGEST_SHOWN && (
            <details>
              <summary>All {counted(record.length, 'character')}</summary>
              <Lines text={record} />
            </details>
          )}
        </li>
      ))}
    </ul>
  );
}
