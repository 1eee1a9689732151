import { createSparkEngine } from '../../../src/engines/spark/spark-engine';
import type { Store } from '../../../src/storage/store';
import { type Batch, checked, outcomes, outputOf, settings } from '../../reading/file-outcomes';
import { type SparkSession, startSpark } from '../support/spark-session';

export { type Batch, batchOf, checked, type Files, outputOf } from '../../reading/file-outcomes';

let session: SparkSession;
/** Jest has no other way to hand a choice to the hooks of an imported module. */
const throughConnect = expect.getState().testPath!.endsWith('connect.test.ts');
beforeAll(async () => void (session = await startSpark({ connect: throughConnect })));
afterAll(() => session?.stop());

/** How the shared Spark is to behave for one job. */
export interface SparkKind {
  conf?: Record<string, string>;
  /** Refuses every setting that serverless compute does. */
  serverless?: boolean;
}

export function sparkEngine(stores: { lake: Store; staging: Store }, kind: SparkKind = {}) {
  const submit = (script: string[]) =>
    session.run(`${__dirname}/run-as.py`, [JSON.stringify({ ...kind, connect: throughConnect }), ...script]);
  return createSparkEngine({ ...stores, settings, submit });
}

export async function unchecked(batch: Batch, kind?: SparkKind) {
  return outcomes(batch, await outputOf(sparkEngine(batch, kind), batch.job()));
}

/** Fails unless Spark gives what DuckDB does, for the files unchecked and, if asked, checked too. */
export async function expectParity(
  batch: Batch,
  { alsoChecked = false, ...kind }: SparkKind & { alsoChecked?: boolean } = {},
) {
  const expected = await checked(batch);
  expect(await unchecked(batch, kind)).toEqual(expected);
  if (alsoChecked) expect(await checked(batch, sparkEngine(batch, kind))).toEqual(expected);
  return expected;
}
