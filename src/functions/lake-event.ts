import { app } from '@azure/functions';
import { receiveLakeEvents } from '../intake/receive-lake-events';
import type { AppContext } from './app-context';
import { durableClient } from './durable-host';

export function registerLakeEvents(lakeload: AppContext): void {
  app.storageQueue('lakeEvent', {
    queueName: 'lake-events',
    connection: 'AzureWebJobsStorage',
    extraInputs: [durableClient],
    handler: async (message, context) =>
      receiveLakeEvents(await lakeload.services(context), message, lakeload.host(context)),
  });
}
