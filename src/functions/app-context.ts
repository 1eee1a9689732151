import { existsSync } from 'node:fs';
import { sep } from 'node:path';
import type { InvocationContext } from '@azure/functions';
import type { Host } from '../intake/host';
import { createServices } from '../project/create-services';
import { loadSettings } from '../project/load-settings';
import type { Services } from '../project/services';
import { logLine } from '../runs/telemetry';
import { packageRoot } from '../support/package-root';
import type { Settings } from '../support/settings';
import { durableHost } from './durable-host';
import type { LakeloadOptions } from './options';

/** What all the app's functions share. */
export class AppContext {
  readonly settings: Settings;
  private shared?: Services;
  private latest?: InvocationContext;

  constructor(private readonly options: LakeloadOptions) {
    this.settings = loadSettings(options.projectDir ?? (process.env.LAKELOAD_PROJECT || appFolder()));
  }

  /** Made at first use, so that a wrong setting fails invocations and not the app's start. */
  async services(invocation: InvocationContext): Promise<Services> {
    const { credential } = this.options;
    // The stores are shared, so a warning is logged with whichever invocation came last.
    this.latest = invocation;
    this.shared ??= await createServices(this.settings, {
      warn: (message) => this.latest!.log(logLine({ event: 'warning', message })),
      ...(credential && { credential: () => Promise.resolve(credential) }),
    });
    return { ...this.shared, log: (event) => invocation.log(logLine(event)) };
  }

  /** For a function that lists `durableClient` among its `extraInputs`. */
  host(invocation: InvocationContext): Host {
    return durableHost(invocation, this.settings);
  }
}

/** The working folder or, where the host has set another, the one that lakeload is installed in. */
function appFolder(): string {
  return existsSync('pipelines') ? '.' : packageRoot().split(`${sep}node_modules${sep}`)[0]!;
}
