import { type DatabricksClient, refusalOf } from '../engines/databricks/client';
import { LakeloadError, messageOf } from '../support/errors';

/** False if the thing was there already, as it also is when a lost reply makes the client ask twice. */
export async function create(client: DatabricksClient, path: string, thing: object): Promise<boolean> {
  try {
    await client.call('POST', path, thing);
    return true;
  } catch (error) {
    const refusal = refusalOf(error);
    if (refusal?.status === 409 || refusal?.errorCode?.endsWith('ALREADY_EXISTS')) return false;
    throw error;
  }
}

/** The client's own remedies speak to the app's settings, which are not the cause here. */
export async function explained<T>(work: Promise<T>, remedy: string): Promise<T> {
  try {
    return await work;
  } catch (error) {
    if (!refusalOf(error)) throw error;
    throw new LakeloadError('databricks_set_up', messageOf(error), { kind: 'usage', remedy, cause: error });
  }
}
