import { app } from '@azure/functions';
import * as df from 'durable-functions';
import { closeAbandonedRuns } from '../load/abandoned-runs';
import { sweep } from '../intake/sweep';
import { appSettings, servicesFor } from './shared/app-services';
import { durableClient, durableHost, hasLostItsOrchestration } from './shared/durable-host';

app.timer('sweep', {
  schedule: appSettings().get('LAKELOAD_SWEEP_SCHEDULE') ?? '30 */10 * * * *',
  extraInputs: [durableClient],
  async handler(_timer, context) {
    const services = await servicesFor(context);
    await closeAbandonedRuns(services, (run) => hasLostItsOrchestration(df.getClient(context), run));
    await sweep(services, durableHost(context));
  },
});
