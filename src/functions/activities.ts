import * as df from 'durable-functions';
import { loadActivities } from '../load/activities';
import { type Activity, perform } from '../load/activity';
import { drainActivities } from '../intake/claims';
import { servicesFor } from './shared/app-services';

for (const [name, activity] of Object.entries<Activity>({ ...loadActivities, ...drainActivities })) {
  df.app.activity(name, {
    handler: async (input: unknown, context) =>
      perform(name, activity, input, { services: await servicesFor(context) }),
  });
}
