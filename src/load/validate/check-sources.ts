import { skipsDuplicates } from '../../ledger/duplicates';
import { checkMinRows } from '../../ledger/min-rows';
import { rulesOf } from '../../ledger/modes';
import { outcomeOf } from '../../ledger/outcome';
import { expressionDepth, keysParent } from '../../pipeline/explode-depth';
import { type Pipeline, latestByOf } from '../../pipeline/pipeline';
import { EFFECTS, stagesEffects } from '../../pipeline/staged-columns';
import type { Store } from '../../storage/store';
import type { CallOptions } from '../../support/call-options';
import { counted } from '../../support/text';
import { type KeySearch, describeRepeatedKey, findRepeatedKeys } from './repeated-keys';
import type { ValidatedSource } from './validate-source';

export interface CheckedBatch {
  pipeline: Pipeline;
  parquet: readonly string[];
  /** The reader, and not an engine, has numbered the lines. */
  knowsLines: boolean;
}

const isReady = ({ outcome }: ValidatedSource): boolean => outcome.status === 'ready';

/** Columns in which no two rows of a source may agree. */
interface UniqueKey extends Pick<KeySearch, 'key' | 'effect' | 'byRecord' | 'withinRecord'> {
  /** The pipeline's key that names them. */
  label: string;
  code: string;
  wayOut: string;
  /** The rows load all the same. */
  onlyWarns?: boolean;
}

function uniqueKeysOf(pipeline: Pipeline): UniqueKey[] {
  const { checks, source, target } = pipeline;
  const keys: UniqueKey[] = [];
  if (checks?.unique) {
    const effect = stagesEffects(pipeline) ? EFFECTS.row : undefined;
    const wayOut = 'add a column that tells the rows apart to checks.unique';
    keys.push({ key: checks.unique, effect, label: 'checks.unique', code: 'not_unique', wayOut });
  }
  if (target.snapshot) {
    const wayOut = 'add a column to target.key: a snapshot has each key once';
    keys.push({
      key: target.key,
      byRecord: keysParent(pipeline),
      label: 'target.key',
      code: 'repeated_key',
      wayOut,
    });
  } else if (source.explode && target.key.length > 0 && !keysParent(pipeline)) {
    // Such elements all load, as the rows of one record. Where one may delete the key, that would be a guess.
    const deletes =
      target.deleteWhen && expressionDepth(pipeline, target.deleteWhen) === source.explode.length;
    keys.push({
      key: target.key,
      withinRecord: latestByOf(target),
      label: 'target.key',
      code: 'repeated_key',
      wayOut:
        'add a column that tells the elements apart to target.key, or one that orders them to target.latest_by',
      onlyWarns: !deletes || !!source.stream,
    });
  }
  return keys;
}

/** Fails the sources that have too few rows or repeat a unique key, and sets aside copies of others in the batch. */
export async function checkSources(
  validated: readonly ValidatedSource[],
  { pipeline, parquet, knowsLines }: CheckedBatch,
  staging: Store,
  options: CallOptions,
): Promise<ValidatedSource[]> {
  const checked = validated.map((one) => ({ ...one, outcome: checkMinRows(pipeline, one.outcome) }));
  for (const { label, code, wayOut, onlyWarns, ...search } of uniqueKeysOf(pipeline)) {
    const sources = checked.filter(isReady).map(({ source }) => source);
    const repeats = await findRepeatedKeys(staging, { ...search, parquet, sources }, options);
    for (const one of checked) {
      const found = repeats.get(one.source.path);
      if (!found) continue;
      const what = `repeats ${counted(found.keys, 'value')} of ${label} (${search.key.join(', ')})${search.withinRecord ? ' within a record' : ''}`;
      if (onlyWarns) {
        const warning = `It ${what}, first on line ${found.places[0]!.line}, and each of those elements is a row. For one row a key, ${wayOut}.`;
        one.outcome = { ...one.outcome, warnings: [...one.outcome.warnings, warning] };
        continue;
      }
      const error = {
        code,
        message: `${one.source.path} ${what}.`,
        details: [describeRepeatedKey(search.key, found, knowsLines)],
        remedy: `Nothing of it was loaded. Fix the file, or ${wayOut}.`,
      };
      one.outcome = { ...one.outcome, status: 'failed', rowsLoaded: 0, error };
    }
  }
  return withoutCopies(pipeline, checked);
}

/** The commit would skip them anyway. This way their rejects are not kept a second time. */
function withoutCopies(pipeline: Pipeline, validated: ValidatedSource[]): ValidatedSource[] {
  if (!skipsDuplicates(pipeline) || rulesOf(pipeline.target).newestOnly) return validated;
  const hashes = new Set<string>();
  return validated.map((one) => {
    const { path, hash, reload } = one.source;
    if (!isReady(one) || hash === undefined) return one;
    if (hashes.has(hash) && !reload) return { ...one, outcome: outcomeOf(path, 'repeated') };
    hashes.add(hash);
    return one;
  });
}
