import { eachRecord } from '../../formats/each-record';
import type { Section } from '../../formats/format';
import { inSection } from '../../formats/in-section';
import { type OpenOptions, sectionsOf } from '../../formats/sections';
import { SECTION_LINES } from '../../pipeline/staged-columns';
import type { FastCheck } from '../../reading/fast/fast-check';
import type { FileBytes } from '../../reading/file-bytes';
import { FileFault } from '../../reading/file-fault';
import { type Layout, lineWord } from '../../reading/layout';
import { MAX_MEMBERS } from '../../reading/limits';
import { sectionFields } from '../../reading/projection/added-fields';
import { checkFound, checkHeader, checkUndeclared } from '../../reading/projection/check-fields';
import type { Projected, Projection } from '../../reading/projection/projector';
import { addTally, emptyTally, type Tally } from '../../reading/projection/tally';
import type { SectionName } from '../../reading/records';
import { addsUp } from '../../reading/table/totals';
import { EncodingEvidence, UTF8 } from '../../reading/text/encoding';
import { confirmsSpellings, earlySpellings } from '../../reading/values/early-spellings';
import { settleSpellings } from '../../reading/values/settle-spellings';
import { grouped } from '../../support/text';
import { checkForDeletions } from './fields-of-rows';
import { projectSection } from './project-section';
import type { RejectWatch } from './reject-watch';

/** Where a file's records go. */
export interface FileOutput {
  add(projected: Projected): Promise<void>;
  /** What has been added so far is of sections that were read to a good end. */
  endSection(): void;
  /** Forgets what the section in hand has added, or all that its file has. */
  discard(extent: 'section' | 'file'): Promise<void>;
}

export const NO_OUTPUT: FileOutput = {
  add: () => Promise.resolve(),
  endSection: () => undefined,
  discard: () => Promise.resolve(),
};

export interface FileJob extends Pick<OpenOptions, 'events'> {
  bytes: FileBytes;
  fileNo: number;
  projection: Projection;
  check: FastCheck;
  output: FileOutput;
  watch?: RejectWatch;
}

export interface SectionSummary extends SectionName {
  layout: Layout;
  tally: Tally;
  /** The file is sure to fail for its rejects, and the tally is of its start alone. */
  stopped?: boolean;
  /** See `checkForDeletions`. */
  missingFields?: FileFault;
}

interface SectionJob extends FileJob {
  section: Section;
  lineOffset: number;
}

/** `isEnough` may end the pass early. */
async function pass(
  job: SectionJob,
  layout: Layout,
  isEnough?: (tally: Tally) => boolean,
): Promise<SectionSummary> {
  const { bytes, section, projection, check, output } = job;
  // Rejects never fail a file of events.
  const watch = layout.events ? undefined : job.watch;
  await output.discard('section');
  watch?.restart();
  const tally = emptyTally(projection.inputs.length);
  for await (const projected of projectSection(section, { ...job, layout }, check)) {
    bytes.options.abortSignal?.throwIfAborted();
    // The watch is asked only when more records follow, so a file that was read whole never counts as stopped.
    if (projected.tally.records > 0 && (await watch?.shouldStop())) return { layout, tally, stopped: true };
    if (projected.tally.records > 0 && isEnough?.(tally)) break;
    addTally(tally, projected.tally);
    if (!layout.events) checkUndeclared(projection, [...tally.undeclared]);
    watch?.add(projected);
    await output.add(projected);
  }
  return { layout, tally };
}

async function encodingOfAll({ text, layout }: Section): Promise<string> {
  const evidence = new EncodingEvidence();
  for await (const block of text!.blocks({ ...layout, encoding: UTF8 })) {
    evidence.add(block.bytes);
    if (evidence.settled) break;
  }
  return evidence.encoding;
}

/** The line of a row that is named like totals, if no sound record follows it. */
function lastTotalsLine({ layout, tally }: SectionSummary, { source }: Projection): number | undefined {
  const line = tally.remarks.totals?.lastLine ?? 0;
  return layout.table && source.skipFooter === undefined && line >= Math.max(tally.lastLine, 1)
    ? line
    : undefined;
}

/** Leaves out the records that only the unread rest of a file could judge, so that none is blamed wrongly. */
async function withoutOpenRecords(job: SectionJob, read: SectionSummary): Promise<SectionSummary> {
  const { layout, tally } = read;
  const totalsLine = lastTotalsLine(read, job.projection);
  if (tally.undecided === 0 && totalsLine === undefined) return read;
  const table = layout.table && { ...layout.table, totalsLine: layout.table.totalsLine ?? totalsLine };
  return { ...(await pass(job, { ...layout, table, skipUndecided: true })), stopped: true };
}

/** The encoding that the whole section proves, if it is not the one that it was read in. */
async function otherEncoding(
  { section }: SectionJob,
  { layout, tally }: SectionSummary,
): Promise<string | undefined> {
  if (!layout.encodingGuessed || (layout.encoding === UTF8 && !tally.remarks.badText)) return undefined;
  const encoding = await encodingOfAll(section);
  return encoding === layout.encoding ? undefined : encoding;
}

/** Most sections take one pass. What only the whole can prove (a late accent, a totals row, a decimal comma) takes another. */
async function settledPass(job: SectionJob): Promise<SectionSummary> {
  const { section, projection } = job;
  const sniffed = section.layout;
  let early: Layout['spellings'] | undefined;
  let read = await pass(
    job,
    sniffed,
    ({ evidence }) => !!(early = earlySpellings(projection, evidence, sniffed)),
  );
  if (early) {
    const start = read.tally.evidence;
    read = await pass(job, { ...sniffed, spellings: early });
    const stands =
      !read.stopped &&
      lastTotalsLine(read, projection) === undefined &&
      confirmsSpellings(projection, { start, whole: read.tally.evidence }, sniffed) &&
      !(await otherEncoding(job, read));
    if (stands) return read;
    read = await pass(job, sniffed);
  }

  const encoding = await otherEncoding(job, read);
  if (encoding) read = await pass(job, { ...sniffed, encoding });
  const totalsLine = read.stopped ? undefined : lastTotalsLine(read, projection);
  if (totalsLine && (await addsUp(eachRecord(section, read.layout), totalsLine, lineWord(sniffed)))) {
    read = await pass(job, { ...read.layout, table: { ...sniffed.table!, totalsLine } });
  }
  const spellings = !read.stopped && settleSpellings(projection, read.tally.evidence, read.layout);
  return spellings ? pass(job, { ...read.layout, spellings }) : read;
}

async function settleSection(job: SectionJob): Promise<SectionSummary> {
  const { section, projection } = job;
  const sniffed = section.layout;
  if (sniffed.events) return pass(job, sniffed);
  const checked = { ...projection, path: job.bytes.file.path };
  const added = [...sectionFields(section, projection.inputs).keys()];
  let missingFields = checkForDeletions(checked, (wanted) => checkHeader(wanted, sniffed, added));
  const read = await settledPass(job);
  if (read.stopped) return withoutOpenRecords(job, read);

  const { layout, tally } = read;
  if ((!layout.table || projection.source.parseJson) && tally.records > tally.rejected)
    missingFields ??= checkForDeletions(checked, (wanted) =>
      checkFound(wanted, tally.found, [...tally.fields], layout),
    );
  return { ...read, ...(missingFields && { missingFields: inSection(missingFields, section) as FileFault }) };
}

/** Reads the section with this place in its file, to its end or until the file is sure to fail for its rejects. */
export async function readSection(job: FileJob, section: Section, place: number): Promise<SectionSummary> {
  const { member, sheet } = section;
  try {
    return {
      ...(await settleSection({ ...job, section, lineOffset: place * SECTION_LINES })),
      member,
      sheet,
    };
  } catch (error) {
    throw inSection(error, section);
  }
}

/** Reads each of a file's sections. A blank file has none. */
export async function readFile(job: FileJob): Promise<SectionSummary[]> {
  const summaries: SectionSummary[] = [];
  for await (const section of sectionsOf(job.bytes, { ...job.projection, events: job.events })) {
    if (summaries.length === MAX_MEMBERS) {
      const message = `it has more members and sheets than the limit of ${grouped(MAX_MEMBERS)}.`;
      throw new FileFault('limit_exceeded', message, { remedy: 'Split it.' });
    }
    summaries.push(await readSection(job, section, summaries.length));
    job.output.endSection();
    job.watch?.keep();
    if (summaries.at(-1)!.stopped) return summaries;
  }
  // Not every format reads its file to the last byte.
  if (summaries.length > 0) await job.bytes.wholeHash();
  return summaries;
}
