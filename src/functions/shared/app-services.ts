import { existsSync } from 'node:fs';
import type { InvocationContext } from '@azure/functions';
import { createServices } from '../../project/create-services';
import { loadSettings } from '../../project/load-settings';
import type { Services } from '../../project/services';
import { logLine } from '../../runs/telemetry';
import { packageRoot } from '../../support/package-root';
import type { Settings } from '../../support/settings';

let settings: Settings | undefined;
let services: Services | undefined;
let latest: InvocationContext;

export function appSettings(): Settings {
  return (settings ??= loadSettings(
    process.env.LAKELOAD_PROJECT || (existsSync('pipelines') ? '.' : packageRoot()),
  ));
}

/** The app's services, made at first use so that a wrong setting fails invocations and not the app's start. */
export async function servicesFor(context: InvocationContext): Promise<Services> {
  // The stores are shared, so a warning is logged with whichever invocation came last.
  latest = context;
  services ??= await createServices(appSettings(), {
    warn: (message) => latest.log(logLine({ event: 'warning', message })),
  });
  return { ...services, log: (event) => context.log(logLine(event)) };
}
