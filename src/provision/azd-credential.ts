import type { CredentialSource } from '../support/credential';
import type { Settings } from '../support/settings';

/** azd's own sign-in, since that identity is the one that the template made an admin. */
export async function azdCredential(settings: Settings): ReturnType<CredentialSource> {
  const { AzureDeveloperCliCredential } = await import('@azure/identity');
  return new AzureDeveloperCliCredential({ tenantId: settings.get('AZURE_TENANT_ID') });
}
