import * as df from 'durable-functions';
import { drainActivities } from '../intake/claims';
import { type DrainInput, drain } from '../intake/drain';
import { loadActivities } from '../load/activities';
import { type Activity, perform } from '../load/activity';
import { load } from '../load/flow/load';
import type { LoadInput } from '../load/flow/load-steps';
import { DATA_ACTIVITIES, countingDeaths } from '../load/isolation/count-deaths';
import type { AppContext } from './app-context';
import { driveDurably } from './drive-durably';

export function registerOrchestrations(lakeload: AppContext): void {
  df.app.orchestration('load', (context) => driveDurably(load(context.df.getInput<LoadInput>()), context.df));

  df.app.orchestration('drain', function* (context) {
    const input = context.df.getInput<DrainInput>();
    const { again } = yield* driveDurably(drain(input), context.df);
    // Each round starts a new history, so that a busy pipeline's never grows long.
    if (again) context.df.continueAsNew(input);
  });

  const activities: Record<string, Activity> = { ...loadActivities, ...drainActivities };
  for (const name of DATA_ACTIVITIES) activities[name] = countingDeaths(name, loadActivities[name]);
  for (const [name, activity] of Object.entries(activities)) {
    df.app.activity(name, {
      handler: async (input: unknown, context) =>
        perform(name, activity, input, { services: await lakeload.services(context) }),
    });
  }
}
