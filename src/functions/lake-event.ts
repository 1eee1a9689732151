import { app } from '@azure/functions';
import { receiveLakeEvents } from '../intake/receive-lake-events';
import { servicesFor } from './shared/app-services';
import { durableClient, durableHost } from './shared/durable-host';

app.storageQueue('lakeEvent', {
  queueName: 'lake-events',
  connection: 'AzureWebJobsStorage',
  extraInputs: [durableClient],
  handler: async (message, context) =>
    receiveLakeEvents(await servicesFor(context), message, durableHost(context)),
});
