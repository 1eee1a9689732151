import { app } from '@azure/functions';
import * as df from 'durable-functions';
import { cleanUp, keptSince } from '../intake/clean-up';
import { sweep } from '../intake/sweep';
import { wakeUp } from '../intake/wake-up';
import { watchPipelines } from '../intake/watch-pipelines';
import { closeAbandonedRuns } from '../load/abandoned-runs';
import type { AppContext } from './app-context';
import { durableClient, hasLostItsOrchestration } from './durable-host';

const { Completed, Failed, Terminated } = df.OrchestrationRuntimeStatus;
/** Less than a tick, so that every minute has its state events. */
const WATCH_MS = 50_000;

export function registerTimers(lakeload: AppContext): void {
  app.timer('wakeUp', {
    schedule: '0 * * * * *',
    useMonitor: false,
    extraInputs: [durableClient],
    handler: async (_timer, context) => wakeUp(await lakeload.services(context), lakeload.host(context)),
  });

  // Apart from wakeUp, so that a receiver that hangs delays no load.
  app.timer('watch', {
    schedule: '20 * * * * *',
    useMonitor: false,
    async handler(_timer, context) {
      await watchPipelines(await lakeload.services(context), { abortSignal: AbortSignal.timeout(WATCH_MS) });
    },
  });

  app.timer('sweep', {
    schedule: lakeload.settings.get('LAKELOAD_SWEEP_SCHEDULE') ?? '30 */10 * * * *',
    extraInputs: [durableClient],
    async handler(_timer, context) {
      const services = await lakeload.services(context);
      await closeAbandonedRuns(services, (run) => hasLostItsOrchestration(df.getClient(context), run));
      await sweep(services, lakeload.host(context));
    },
  });

  app.timer('cleanUp', {
    schedule: '0 17 3 * * *',
    extraInputs: [durableClient],
    async handler(_timer, context) {
      const services = await lakeload.services(context);
      await cleanUp(services);
      await df.getClient(context).purgeInstanceHistoryBy({
        createdTimeFrom: new Date(0),
        createdTimeTo: keptSince(services.settings),
        runtimeStatus: [Completed, Failed, Terminated],
      });
    },
  });
}
