import { LakeloadError } from '../support/errors';

export function badCase(message: string, remedy: string): LakeloadError {
  return new LakeloadError('bad_case', message, { kind: 'usage', remedy });
}
