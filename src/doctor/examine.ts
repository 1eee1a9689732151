import type { Services } from '../project/services';
import type { CallOptions } from '../support/call-options';
import { redact } from '../support/secrets';
import type { Settings } from '../support/settings';
import { checkPipelines } from './check-pipelines';
import { checksFor } from './checks';
import { type Finding, attempt, failure, ok } from './finding';
import { entraCaller } from './sign-in';

export type Report = Finding & { check: string };

const NOT_SIGNED_IN: Finding = { status: 'skipped', message: 'Not checked, as nobody is signed in.' };
const NOT_LIVE: Finding = {
  status: 'skipped',
  message: 'Rows are loaded once the services above can be used.',
};
const NOT_NEEDED_LIVE = ['event hubs', 'lake', 'state', 'status'];
const NO_SERVICES: Finding = {
  status: 'skipped',
  message: 'The services are checked once that setting is right.',
};

/** Tells each check's findings in turn. The checks run side by side, as one that fails can take a minute. */
export async function examine(
  settings: Settings,
  openServices: () => Promise<Services>,
  { live, tell, ...options }: CallOptions & { live?: boolean; tell: (found: Report[]) => void },
): Promise<void> {
  const { pipelines, findings } = checkPipelines(settings);
  tell(reports('pipelines', findings));

  let services: Services;
  try {
    services = await openServices();
  } catch (error) {
    return tell(reports('settings', [failure(error), NO_SERVICES]));
  }
  const exam = { services, pipelines, options };
  const checks = await checksFor(exam);
  let signedIn = true;
  if (checks.some(({ usesEntra }) => usesEntra)) {
    const signIn = await attempt(async () =>
      ok(`Signed in as ${(await entraCaller(services, options)).name}.`),
    );
    options.abortSignal?.throwIfAborted();
    signedIn = signIn[0]?.status === 'ok';
    tell(reports('sign-in', signIn));
  }

  const underWay = checks.map(async (check) =>
    reports(check.name, check.usesEntra && !signedIn ? [NOT_SIGNED_IN] : await attempt(() => check.run())),
  );
  let canLoad = signedIn;
  for (const check of underWay) {
    const found = await check;
    options.abortSignal?.throwIfAborted();
    tell(found);
    // A check's first finding says whether its service can be used at all.
    if (found[0]?.status === 'failed' && !NOT_NEEDED_LIVE.includes(found[0].check)) canLoad = false;
  }
  if (!live) return;
  if (!canLoad) return tell(reports('live', [NOT_LIVE]));
  const { examineLive } = await import('./live/examine-live');
  await examineLive(exam, (found) => tell(reports('live', found)));
}

function reports(check: string, findings: Finding[]): Report[] {
  return findings.map(({ status, message, ...rest }) => ({
    check,
    status,
    message: redact(message),
    ...rest,
    ...(rest.commands && { commands: rest.commands.map(redact) }),
  }));
}
