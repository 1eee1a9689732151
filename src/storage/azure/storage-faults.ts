import { codeOf, type FaultKind, LakeloadError, messageOf } from '../../support/errors';
import type { StorageSignIn } from './account';
import type { ContainerAddress } from './container-url';

export interface FaultContext {
  address: ContainerAddress;
  signIn: StorageSignIn['kind'];
  inAzure: boolean;
}

interface ServiceError {
  name?: string;
  statusCode?: number;
  response?: { headers?: { get(name: string): string | undefined } };
}

export function statusOf(error: unknown): number | undefined {
  return (error as ServiceError | undefined)?.statusCode;
}

/** The answer to a HEAD has no body, so its code is in a header alone. */
export function serviceCodeOf(error: unknown): string | undefined {
  return (error as ServiceError | undefined)?.response?.headers?.get('x-ms-error-code') ?? codeOf(error);
}

export function isMissingBlob(error: unknown): boolean {
  return statusOf(error) === 404 && !isMissingContainer(error);
}

export function isUnmetCondition(error: unknown): boolean {
  return ['ConditionNotMet', 'BlobAlreadyExists'].includes(serviceCodeOf(error) ?? '');
}

/** Whether the same request may pass in a moment. */
export function isPassing(error: unknown): boolean {
  if (error instanceof LakeloadError || isSignInFault(error) || isCertificateFault(error)) return false;
  const status = statusOf(error);
  // With no status the connection failed; with a good one, the body was cut short.
  if (status === undefined) return !(error instanceof TypeError || error instanceof RangeError);
  return status < 300 || status === 408 || status === 429 || (status >= 500 && status !== 501);
}

/** Sorts what the storage SDKs throw. `work` completes "could not ...", as in `read abfss://...`. */
export function storageFault(error: unknown, work: string, context: FaultContext): LakeloadError {
  if (error instanceof LakeloadError) return error;
  const { account, container } = context.address;
  const status = statusOf(error);
  const serviceCode = serviceCodeOf(error);
  const said = messageOf(error).split('\n')[0]!.trim();
  const answer = status && status >= 300 ? [status, serviceCode, said].filter(Boolean).join(' ') : said;
  const fault = (code: string, kind: FaultKind, remedy?: string, cause = answer): LakeloadError =>
    new LakeloadError(code, `Could not ${work}: ${cause || serviceCode}`, { kind, remedy, cause: error });

  if (isSignInFault(error)) {
    // A managed identity's token service has its outages; on a laptop, nobody has signed in.
    return context.inAzure
      ? fault('storage_sign_in', 'transient', 'Check that the function app has its managed identity.')
      : fault('storage_sign_in', 'usage', 'Run `az login`, or set LAKELOAD_STORAGE_CONNECTION.');
  }
  if (isCertificateFault(error)) {
    const remedy = "Behind a proxy that inspects TLS, point NODE_EXTRA_CA_CERTS at the proxy's certificate.";
    return fault('storage_certificate', 'usage', remedy);
  }
  if (isPassing(error)) {
    return status !== undefined && status >= 300
      ? fault('storage_busy', 'transient', 'The files wait for the next run.')
      : fault('storage_unreachable', 'transient', unreachableRemedy(context));
  }
  if (isMissingContainer(error)) {
    // By its name alone, az would look for an emulator's account in Azure.
    const where = context.address.emulated
      ? '--connection-string CONNECTION_STRING'
      : `--account-name ${account}`;
    const remedy = `Check its name, or make it: az storage container create ${where} --name ${container}`;
    return fault('container_missing', 'usage', remedy, `the account has no container ${container}.`);
  }
  if (status === 401 || status === 403)
    return fault('storage_denied', 'permanent', deniedRemedy(error, context));
  if (serviceCode === 'BlobArchived' || serviceCode === 'BlobBeingRehydrated') {
    return fault(
      'file_archived',
      'permanent',
      'Move the file to the hot or cool tier, then load it by hand.',
    );
  }
  if (serviceCode === 'LeaseIdMissing') {
    return fault('storage_busy', 'transient', 'Another program holds a lease on the file.');
  }
  return fault('storage_refused', 'permanent');
}

function isMissingContainer(error: unknown): boolean {
  return ['ContainerNotFound', 'FilesystemNotFound'].includes(serviceCodeOf(error) ?? '');
}

function isSignInFault(error: unknown): boolean {
  return /Authentication|CredentialUnavailable/.test((error as ServiceError | undefined)?.name ?? '');
}

function isCertificateFault(error: unknown): boolean {
  return /CERT|^UNABLE_TO_VERIFY/.test(codeOf(error) ?? '');
}

function unreachableRemedy({ address }: FaultContext): string {
  const check = address.emulated
    ? 'Check that Azurite is running on that port.'
    : `Check the network, and that the account is called ${address.account}.`;
  return `${check} The files wait for the next run.`;
}

function deniedRemedy(error: unknown, { address, signIn }: FaultContext): string {
  if (serviceCodeOf(error) === 'AuthorizationFailure' && !address.emulated) {
    return `Let this network through the firewall of the storage account ${address.account}.`;
  }
  return {
    entra: `Give this identity the role Storage Blob Data Contributor on ${address.account}/${address.container}. A new role can take ten minutes to count.`,
    key: "Check that the key in LAKELOAD_STORAGE_CONNECTION is current, and that this machine's clock is right.",
    sas: 'Check that the shared access signature has not expired, and that it allows read, list, write and delete.',
  }[signIn];
}
