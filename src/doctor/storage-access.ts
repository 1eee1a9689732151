import { BlobStore } from '../storage/azure/blob-store';
import { serviceCodeOf } from '../storage/azure/storage-faults';
import type { Store } from '../storage/store';
import { findAclGap } from './acl-gap';
import { type Examination, type Finding, failure, misconfigured, shellWord } from './finding';
import { entraCaller } from './sign-in';

/** What a store refused. The path of a folder is empty or ends in `/`. */
export interface Denial {
  verb: 'list' | 'read' | 'write';
  path: string;
}

export function usesEntra(store: Store): store is BlobStore {
  return store instanceof BlobStore && store.account.signIn.kind === 'entra';
}

/** Says which role or ACL entry the caller lacks. Keys, signatures and firewalls know of neither. */
export async function explainDenial(
  exam: Examination,
  store: Store,
  denial: Denial,
  error: unknown,
): Promise<Finding> {
  const byFirewall = serviceCodeOf((error as Error).cause) === 'AuthorizationFailure';
  if (!usesEntra(store) || byFirewall) return failure(error);

  const { name, objectId } = await entraCaller(exam.services, exam.options);
  const { account, container, folder } = store.address;
  const role = `Storage Blob Data ${denial.verb === 'write' ? 'Contributor' : 'Reader'}`;
  const scope = `$(az storage account show --name ${shellWord(account)} --query id --output tsv)/blobServices/default/containers/${shellWord(container)}`;
  const assignRole = `az role assignment create --assignee ${objectId} --role "${role}" --scope "${scope}"`;
  const gap =
    denial.verb === 'write'
      ? undefined
      : await findAclGap(store, denial.verb, folder + denial.path, exam.options);
  if (!gap) {
    const remedy = `Give ${name} the role ${role}. A new role can take ten minutes to count.`;
    return { ...failure(error, { remedy, commands: [assignRole] }), kind: 'usage' };
  }

  const entry = `user:${objectId}:r-x`;
  // `az storage fs access set` would replace the whole ACL, so a lone entry is left to the portal.
  const extendAcl =
    `az storage fs access update-recursive --acl ${gap.isFile ? `user:${objectId}:r--` : `${entry},default:${entry}`} ` +
    `--path ${shellWord(gap.path || '/')} --file-system ${shellWord(container)} --account-name ${shellWord(account)} --auth-mode login`;
  const place = gap.path === '' ? 'root folder' : `${gap.isFile ? 'file' : 'folder'} ${gap.path}`;
  return misconfigured(
    'lake_acl',
    `${name} cannot ${denial.verb} ${store.location}${denial.path}: it has no role there, and lacks ${gap.lacks} on the ${place} of ${container}.`,
    gap.lacks === 'execute'
      ? {
          remedy: `Under Manage ACL on that folder, give ${objectId} Execute; or give it a role on the container:`,
          commands: [assignRole],
        }
      : {
          remedy: 'Either of these fixes it: the ACL entry, or a role on the container.',
          commands: [extendAcl, assignRole],
        },
  );
}
