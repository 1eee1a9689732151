import * as df from 'durable-functions';
import { loadActivities } from '../load/activities';
import { type Activity, perform } from '../load/activity';
import { DATA_ACTIVITIES, countingDeaths } from '../load/isolation/count-deaths';
import { drainActivities } from '../intake/claims';
import { servicesFor } from './shared/app-services';

const activities: Record<string, Activity> = { ...loadActivities, ...drainActivities };
for (const name of DATA_ACTIVITIES) activities[name] = countingDeaths(name, loadActivities[name]);

for (const [name, activity] of Object.entries(activities)) {
  df.app.activity(name, {
    handler: async (input: unknown, context) =>
      perform(name, activity, input, { services: await servicesFor(context) }),
  });
}
