import type { Layout } from '../reading/layout';
import type { AnyRecord } from '../reading/records';
import type { ChooseFields, Section } from './format';

/** More would outlive V8's young generation. */
const MOST_IN_A_BATCH = 512;

/** A section's records in order, a batch at a time, by the exact parser alone. */
export async function* eachRecord(
  section: Section,
  layout: Layout,
  choose?: ChooseFields,
): AsyncIterable<AnyRecord[], void> {
  const records: AnyRecord[] = [];
  const keep = (record: AnyRecord): void => void records.push(record);
  const sink = { take: keep, reject: keep, remark: () => undefined };
  const isFull = (): boolean => records.length >= MOST_IN_A_BATCH;
  for await (const _pause of section.scan(layout, { sink, choose, isFull })) yield records.splice(0);
}

/** A number that a section's records cannot exceed. */
export async function mostRecordsIn(section: Section): Promise<number> {
  if (section.mostRecords) return section.mostRecords();
  let count = 0;
  for await (const records of eachRecord(section, section.layout, () => [])) count += records.length;
  return count;
}
