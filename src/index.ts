export type { LakeloadCredential, LakeloadOptions } from './functions/options';
export { registerLakeload } from './functions/register-lakeload';
