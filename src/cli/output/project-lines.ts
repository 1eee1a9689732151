import type { ProjectReport } from '../../scaffold/azure-project';
import { type FileFate, NEW_VERSION_SUFFIX } from '../../scaffold/sync-files';
import { counted } from '../../support/text';

const STATUS_WIDTH = 10;
const CHANGES: FileFate[] = ['created', 'updated', 'removed'];
const REMARKS: Partial<Record<FileFate, (path: string) => string>> = {
  edited: () => 'your edits are kept, and lakeload has nothing newer',
  conflict: (path) =>
    `not updated, since it differs from what lakeload wrote; see ${path}${NEW_VERSION_SUFFIX}`,
  missing: () => 'not updated, since it was deleted; "lakeload init --azure" brings it back',
  obsolete: () => 'lakeload no longer uses it, but your edits are kept',
};

export function hasChanged({ files }: ProjectReport): boolean {
  return files.some(({ status }) => CHANGES.includes(status));
}

export function projectFileLines({ files }: ProjectReport): string[] {
  const newInfra = files.filter(({ path, status }) => status === 'created' && path.startsWith('infra/'));
  const folded = newInfra.length > 5 ? newInfra : [];
  const shown = files.filter((file) => file.status !== 'unchanged' && !folded.includes(file));
  if (folded.length > 0)
    shown.push({ path: `infra/ (${counted(folded.length, 'file')})`, status: 'created' });
  return shown.map(({ path, status }) => {
    const remark = REMARKS[status]?.(path);
    return `  ${status.padEnd(STATUS_WIDTH)}${path}${remark ? `: ${remark}` : ''}`;
  });
}

export function projectWarnings({ files, warnings }: ProjectReport): string[] {
  const conflicts = files.filter(({ status }) => status === 'conflict').length;
  const advice = `${counted(conflicts, 'file')} could not be updated. Merge what you need from each *${NEW_VERSION_SUFFIX}, then delete that.`;
  return [...warnings, ...(conflicts > 0 ? [advice] : [])].map((warning) => `warning: ${warning}`);
}
