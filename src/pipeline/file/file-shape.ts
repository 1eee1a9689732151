import { ENGINE_CHOICES, FORMATS, MODES, QUOTINGS } from '../pipeline';
import { sqlPath } from './build-after';
import { expectation } from './build-expect';
import { receivers } from './build-notify';
import { basePaths } from './inherit';
import { REFERENCE_PATTERN } from './setting-references';
import {
  choice,
  count,
  described,
  fields,
  flag,
  listOf,
  namedEntries,
  text,
  verbatim,
  withShorthand,
} from './shapes';
import type { JsonSchema, ShapeValue } from './shapes';
import * as values from './values';

const stream = fields(
  {
    hub: described('The name of the event hub.', text),
    consumer_group: described('The consumer group to read with. Default: $Default.', text),
  },
  ['hub'],
);

const source = fields(
  {
    path: described('A glob within the lake, such as sales/**, or a list of them.', listOf(values.lakeGlob)),
    marker: described(
      "A file name such as _SUCCESS. A folder's files wait for it, then load as one.",
      values.markerName,
    ),
    format: described('Default: told from the content.', choice(FORMATS)),
    encoding: described('The text encoding, where the file cannot prove it.', values.encoding),
    delimiter: described('The character, or characters, between the cells of a CSV file.', values.delimiter),
    quotes: described(
      'How CSV cells are quoted: doubled (the default), backslash (as Spark writes), single, none or postgres.',
      choice(QUOTINGS),
    ),
    decimal: described('The decimal mark in numbers.', choice(['.', ','])),
    thousands: described('The mark between thousands in numbers.', values.thousands),
    skip_rows: described('Lines to pass over before the header.', count),
    skip_footer: described('Rows to pass over at the end.', count),
    header: described('The field names of a CSV file that has no header.', listOf(text)),
    null_values: described('Texts that mean NULL, such as NA.', listOf(values.anyText)),
    short_rows: described(
      'A row with too few cells: reject it (the default), or pad it with NULL.',
      choice(['reject', 'pad']),
    ),
    row_names: described('Whether each CSV row starts with a cell that the header does not name.', flag),
    records: described(
      'The path to the records: an array in JSON, such as data.items, or a repeated element in XML.',
      text,
    ),
    sheet: described("A sheet's name, or a glob for several.", text),
    range: described('The cells of a sheet that hold the table, such as A5:F15 or A5:F.', values.cellRange),
    members: described('A glob within a zip archive. Default: every member.', text),
    fields: described(
      "For fixed width: each field's first and last character, such as sku: 1-8.",
      namedEntries(values.characterRange, 'name: 1-8'),
    ),
    parse_json: described('Fields whose text is JSON, so that from can reach into them.', listOf(verbatim)),
    explode: described(
      'An array whose elements are the records, or a list of arrays, each within the last.',
      listOf(verbatim),
    ),
    file_date: described(
      'A date pattern to find in the path, such as yyyy-MM-dd. Files are ordered by it before arrival.',
      values.fileDate,
    ),
    duplicates: described(
      'A file whose bytes have loaded from any path: load it (the default), or skip it.',
      choice(['load', 'skip']),
    ),
    stream: described('An event hub whose events are landed under the source folder.', stream),
  },
  ['path'],
);

const column = fields(
  {
    type: described('A type such as string, int, decimal(18,2) or timestamp.', values.columnType),
    from: described(
      "The source field, or a list to take the first of. Default: the column's name. a.b reaches into nested data.",
      listOf(verbatim),
    ),
    sql: described('An expression that gives the value, in place of a field.', verbatim),
    format: described(
      'How a date or timestamp is written: epoch_ms, epoch_s or a pattern. For text, hex keeps binary data.',
      values.valueFormat,
    ),
    timezone: described('The zone of timestamps that have no offset. Default: UTC.', values.timeZone),
    ambiguous: described(
      'Which instant to take for a time that the zone skips or repeats. Default: it is rejected.',
      choice(['earlier', 'later']),
    ),
    truncate: described("Whether to drop a timestamp's digits past the microsecond.", flag),
    required: described('Whether NULL here rejects the record.', flag),
    optional: described('Whether the field may be missing from a whole file.', flag),
  },
  ['type'],
);

const target = fields(
  {
    table: described('The table, as name or schema.name.', values.tableName),
    mode: described('What the table holds: overwrite, append, replace, merge or history.', choice(MODES)),
    key: described('For merge and history: the columns that identify a row.', listOf(text)),
    latest_by: described(
      "The column whose greatest value wins, or a list, compared in order. In history the first is a version's time.",
      listOf(text),
    ),
    delete_when: described(
      "For merge and history: an expression that marks a record as its key's deletion.",
      verbatim,
    ),
    snapshot: described(
      'For history: whether each file is the whole list, so that a key that it lacks is closed.',
      flag,
    ),
    lineage: described('Whether to add _file, _line and _loaded_at.', flag),
    distribution: described("Synapse only: how a new table's rows are spread.", values.distribution),
    index: described('Synapse only: how a new table is stored.', values.tableIndex),
  },
  ['table', 'mode'],
);

const checks = fields(
  {
    min_rows: described('A file that would load fewer rows fails.', count),
    max_shrink: described(
      "A file or a refresh that would remove more of the table's rows fails.",
      values.share,
    ),
    rules: described(
      'Expressions by name. A record for which one is false is rejected.',
      namedEntries(verbatim, 'name: qty > 0'),
    ),
    unique: described('A file fails if two of its rows agree in all these columns.', listOf(text)),
  },
  [],
);

const afterStep = fields(
  {
    sql: described("A .sql file, by its path from the project's root.", sqlPath),
    needs: described('Pipelines whose tables must exist before it runs.', listOf(text)),
  },
  ['sql'],
);

export const pipelineFile = fields(
  {
    // Only for editors and for "did you mean": `readWithBases` has taken this key out.
    extends: described("A file, or a list of them, whose keys count where this file's leave off.", basePaths),
    description: described('What the pipeline is for.', values.anyText),
    enabled: described('With false, the pipeline loads nothing. Default: true.', flag),
    source: described('Which files of the lake to load.', source),
    columns: described(
      "The table's columns, in order.",
      namedEntries(withShorthand(column, 'type'), 'name: type'),
    ),
    where: described('An expression. Rows for which it is not true are counted as filtered.', verbatim),
    max_rejects: described('How many records of a file may be rejected. Default: 0.', values.rejectLimit),
    new_fields: described(
      'What to do with undeclared fields. Default: ignore.',
      choice(['ignore', 'warn', 'add', 'fail']),
    ),
    engine: described('Overrides LAKELOAD_ENGINE.', choice(ENGINE_CHOICES)),
    notebook: described('A Databricks notebook that does the transform.', values.notebookPath),
    checks: described('What a file must meet to load.', checks),
    target: described('The table to load, and how.', target),
    after: described(
      'SQL to run on the warehouse, in order, after a run that changed the table.',
      listOf(withShorthand(afterStep, 'sql')),
    ),
    expect: described('When a file must have loaded. Without one, the pipeline is late.', expectation),
    notify: described('Where to post what happens, as JSON or to Teams or Slack.', receivers),
  },
  ['source', 'columns', 'target'],
);

export type WrittenPipeline = ShapeValue<typeof pipelineFile>;
export type WrittenSource = ShapeValue<typeof source>;
export type WrittenColumn = ShapeValue<typeof column>;
export type WrittenAfterStep = ShapeValue<typeof afterStep>;
export type WrittenTarget = ShapeValue<typeof target>;

/** The content of pipeline.schema.json. */
export function pipelineJsonSchema(): JsonSchema {
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'lakeload pipeline',
    ...pipelineFile.schema,
    if: { not: { required: ['extends'] } },
    then: pipelineFile.needs,
    definitions: {
      standIn: {
        description:
          'A setting, as ${env:NAME} or ${env:NAME:-default}; or ~, which removes an inherited key.',
        type: ['string', 'null'],
        pattern: REFERENCE_PATTERN,
      },
    },
  };
}
