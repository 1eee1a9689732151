import * as df from 'durable-functions';
import { type DrainInput, drain } from '../intake/drain';
import { driveDurably } from './shared/drive-durably';

df.app.orchestration('drain', function* (context) {
  const input = context.df.getInput<DrainInput>();
  const { again } = yield* driveDurably(drain(input), context.df);
  // Each round starts a new history, so that a busy pipeline's never grows long.
  if (again) context.df.continueAsNew(input);
});
