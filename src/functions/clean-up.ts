import { app } from '@azure/functions';
import * as df from 'durable-functions';
import { cleanUp, keptSince } from '../intake/clean-up';
import { servicesFor } from './shared/app-services';
import { durableClient } from './shared/durable-host';

const { Completed, Failed, Terminated } = df.OrchestrationRuntimeStatus;

app.timer('cleanUp', {
  schedule: '0 17 3 * * *',
  extraInputs: [durableClient],
  async handler(_timer, context) {
    const services = await servicesFor(context);
    await cleanUp(services);
    await df.getClient(context).purgeInstanceHistoryBy({
      createdTimeFrom: new Date(0),
      createdTimeTo: keptSince(services.settings),
      runtimeStatus: [Completed, Failed, Terminated],
    });
  },
});
