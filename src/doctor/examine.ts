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
const NO_SERVICES: Finding = {
  status: 'skipped',
  message: 'The services are checked once that setting is right.',
};

/** Gives each check's findings in turn. The checks run side by side, as one that fails can take a minute. */
export async function* examine(
  settings: Settings,
  openServices: () => Promise<Services>,
  options: CallOptions,
): AsyncGenerator<Report[]> {
  const { pipelines, findings } = checkPipelines(settings);
  yield reports('pipelines', findings);

  let services: Services;
  try {
    services = await openServices();
  } catch (error) {
    yield reports('settings', [failure(error), NO_SERVICES]);
    return;
  }
  const checks = await checksFor({ services, pipelines, options });
  let signedIn = true;
  if (checks.some(({ usesEntra }) => usesEntra)) {
    const signIn = await attempt(async () =>
      ok(`Signed in as ${(await entraCaller(services, options)).name}.`),
    );
    options.abortSignal?.throwIfAborted();
    signedIn = signIn[0]?.status === 'ok';
    yield reports('sign-in', signIn);
  }

  const underWay = checks.map(async (check) =>
    reports(check.name, check.usesEntra && !signedIn ? [NOT_SIGNED_IN] : await attempt(() => check.run())),
  );
  for (const check of underWay) {
    const found = await check;
    options.abortSignal?.throwIfAborted();
    yield found;
  }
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
