import { app } from '@azure/functions';
import { wakeUp } from '../intake/wake-up';
import { servicesFor } from './shared/app-services';
import { durableClient, durableHost } from './shared/durable-host';

app.timer('wakeUp', {
  schedule: '0 * * * * *',
  useMonitor: false,
  extraInputs: [durableClient],
  handler: async (_timer, context) => wakeUp(await servicesFor(context), durableHost(context)),
});
