import type { ColumnType } from '../../pipeline/column-type';
import { grouped } from '../../support/text';
import { columnNames } from '../csv/csv-rows';
import { type AnyRecord, eachRecord } from '../each-record';
import type { FileBytes } from '../file-bytes';
import { FileFault } from '../file-fault';
import type { Layout } from '../layout';
import { MAX_COLUMNS } from '../limits';
import { parquetRecords } from '../parquet/parquet-records';
import { type BrokenRecord, foldName, isBroken, type SourceRecord } from '../records';
import { storedType } from './choose-types';
import { FieldProfile } from './field-profile';
import { FooterWatch } from './source-keys';

/** Every value of every field of one file, summed up. */
export class FileProfile {
  records = 0;
  broken = 0;
  quotesAll = true;
  firstBroken?: BrokenRecord;
  /** By folded name, in the order of first sight. */
  readonly fields = new Map<string, FieldProfile>();
  /** Fields of which one record has two spellings, so that each spelling is a field of its own. */
  readonly twins = new Set<FieldProfile>();
  readonly storedTypes = new Map<FieldProfile, ColumnType | undefined>();
  readonly footer = new FooterWatch();
  private latest: { names: readonly string[]; profiles: FieldProfile[] } = { names: [], profiles: [] };

  private constructor(private readonly layout: Layout) {}

  static async of(bytes: FileBytes, layout: Layout): Promise<FileProfile> {
    const survey = new FileProfile(layout);
    if (layout.csv) survey.profilesOf(columnNames(layout.csv));
    const batches: AsyncIterable<AnyRecord[]> =
      layout.format !== 'parquet'
        ? eachRecord(bytes, layout)
        : parquetRecords(bytes, (columns) => {
            const profiles = survey.profilesOf(columns.map(({ name }) => name));
            columns.forEach(({ type }, index) => survey.storedTypes.set(profiles[index]!, storedType(type)));
            return [...columns.keys()];
          });
    for await (const batch of batches) {
      bytes.options.abortSignal?.throwIfAborted();
      for (const record of batch) {
        survey.footer.add(record);
        if (isBroken(record)) survey.addBroken(record);
        else survey.add(record);
      }
    }
    return survey;
  }

  private addBroken(record: BrokenRecord): void {
    this.broken++;
    this.firstBroken ??= record;
  }

  private add(record: SourceRecord): void {
    this.records++;
    this.quotesAll &&= /^".*"$/s.test(record.raw());
    this.profilesOf(record.names).forEach((profile, index) => {
      profile.records++;
      profile.add(record.valueAt(index));
    });
  }

  private profilesOf(names: readonly string[]): FieldProfile[] {
    const { latest } = this;
    if (names.length === latest.names.length && names.every((name, at) => name === latest.names[at])) {
      return latest.profiles;
    }
    const spelled = new Map<FieldProfile, string>();
    const profiles = names.map((name) => {
      const profile = this.fields.get(foldName(name)) ?? new FieldProfile(!this.layout.csv);
      this.fields.set(foldName(name), profile);
      profile.names.add(name);
      if ((spelled.get(profile) ?? name) !== name) this.twins.add(profile);
      spelled.set(profile, name);
      return profile;
    });
    if (this.fields.size > MAX_COLUMNS) {
      throw new FileFault(
        'limit_exceeded',
        `it has more fields than the limit of ${grouped(MAX_COLUMNS)} columns.`,
        {
          remedy: 'Write a pipeline by hand that declares the ones you need.',
        },
      );
    }
    this.latest = { names, profiles };
    return profiles;
  }
}
