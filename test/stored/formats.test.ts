import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { REPOSITORY } from '../support/cli';
import { FIXTURES, filesIn } from './open-fixture';

const STAMP = /"formatVersion": ?(\d+)/;

/** For each file of src/ that declares a format's version: the path of a sample, and where the sample has its version. */
const SAMPLES: Record<string, [path: RegExp, version?: RegExp]> = {
  'engines/databricks/set-aside.ts': [/^databricks\/staging\/\d+-set-aside-\d+\.json$/],
  'engines/spark/job-files.ts': [/^databricks\/staging\/\d+-part-.*\.txt$/],
  'intake/state/inbox.ts': [/^state\/inbox\//],
  'intake/state/last-sweep.ts': [/^state\/sweeps\//],
  'intake/state/pending-sql.ts': [/^state\/pending-sql\//],
  'intake/state/pauses.ts': [/^state\/pauses\//],
  'intake/state/seen-pages.ts': [/^state\/seen\//],
  'ledger/definition.ts': [/^tsql\//],
  'ledger/memory.ts': [/^tsql\//, /"memory":\{"formatVersion":(\d+)/],
  'ledger/migrations.ts': [/^tsql\//, /\[lock_\w+\] VALUES \((\d+),/],
  'load/documents.ts': [/^staging\/claims\//],
  'load/isolation/count-deaths.ts': [/^staging\/runs\/.*\/starts\//],
  'load/isolation/crash-guard.ts': [/^state\/crashes\//],
  'notices/outbox.ts': [/^state\/notices\/.*\/outbox\//],
  'reading/layout.ts': [/^staging\/runs\//, /"layouts?":\[?\{"formatVersion":(\d+)/],
  'runs/recent-runs.ts': [/^state\/recent-runs\//],
  'runs/rejects.ts': [/^state\/rejects\//],
  'runs/run-index.ts': [/^state\/run-index\//, /run-index\/v(\d+)/],
  'runs/run-record.ts': [/^state\/runs\//],
  'scaffold/project-record.ts': [/vendor\/lakeload\.json$/],
  'status/file-index.ts': [/^state\/files\//],
  'status/pipeline-facts.ts': [/^state\/status\//],
  'storage/lease.ts': [/^state\/sql-lease\.json$/],
  'stream/landed-files.ts': [/^lake\//, /\.v(\d+)\.jsonl/],
  'stream/sinks.ts': [/^state\/streams\//],
};

/** A constant, a literal stamp, or a version in a path. */
const DECLARATION = /const \w*FORMAT\w* = (\d+);|formatVersion: (\d+)|[`'][^`'\s]*[/.]v(\d+)(?:'|\.jsonl`)/g;

const stored = readdirSync(FIXTURES).flatMap((version) => filesIn(join(FIXTURES, version)));

test('every stored format has a sample of the version that is written now', () => {
  const declared = filesIn(join(REPOSITORY, 'src')).flatMap(({ path, text }) =>
    [...text.matchAll(DECLARATION)].map(([, ...versions]) => `${path} ${versions.find(Boolean)}`),
  );
  const sampled = Object.entries(SAMPLES).flatMap(([source, [where, version = STAMP]]) =>
    stored
      .filter(({ path }) => where.test(path))
      .map(({ path, text }) => `${source} ${version.exec(`${path}\n${text}`)?.[1]}`),
  );
  // To fix a failure, have make-fixtures.ts cause the format, make the next folder, and list the sample above.
  expect(declared.filter((format) => !sampled.includes(format))).toEqual([]);
  expect(Object.keys(SAMPLES).filter((source) => !declared.some((one) => one.startsWith(source)))).toEqual(
    [],
  );
});
