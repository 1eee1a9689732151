import type { Stop } from './flow';
import type { BatchStep } from './round';

/**
 * How far a fault points to the data.
 * - `certain`: the table refused these very rows.
 * - `likely`: enough to blame a file that is alone in its run.
 * - `possible`: only once another file has got through the same step.
 */
export type Suspicion = 'certain' | 'likely' | 'possible';

/** Any other fault is of a setting, a permission or a service, and no search could fix it. */
const SUSPICIONS: Record<string, Suspicion | undefined> = {
  rows_refused: 'certain',
  too_many_columns: 'certain',
  trigger_refused: 'likely',
  values_lost: 'likely',
  warehouse_load_too_large: 'likely',
  engine_memory: 'likely',
  step_crashed: 'possible',
  unexpected: 'possible',
  warehouse_failed: 'possible',
  warehouse_internal: 'possible',
  spark_failed: 'possible',
  databricks_run_execution_error: 'possible',
  databricks_driver_error: 'possible',
  databricks_timedout: 'possible',
};

export function suspicionOf({ kind, error }: Stop, step: BatchStep): Suspicion | undefined {
  const suspicion = kind === 'cancelled' || kind === 'usage' ? undefined : SUSPICIONS[error.code];
  // The reader depends on nothing but the file and the pipeline.
  return suspicion && step === 'read' && error.code === 'unexpected' ? 'likely' : suspicion;
}
