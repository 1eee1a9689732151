import { addsUp } from './csv/totals';
import { eachRecord } from './each-record';
import type { FastCheck } from './fast/fast-check';
import type { FileBytes } from './file-bytes';
import type { Layout } from './layout';
import { checkFound, checkHeader, checkUndeclared } from './projection/check-fields';
import { projectFile } from './projection/project-file';
import type { Projected, Projection } from './projection/projector';
import { addTally, emptyTally, type Tally } from './projection/tally';
import type { RejectWatch } from './rejects/reject-watch';
import { EVENTS_LAYOUT, sniffLayout } from './sniff-layout';
import { textBlocks } from './text/blocks';
import { EncodingEvidence, UTF8 } from './text/encoding';
import { settleSpellings } from './values/settle-spellings';

/** Where a file's records go. */
export interface FileOutput {
  add(projected: Projected): Promise<void>;
  /** Forgets all that this file has added. */
  discard(): Promise<void>;
}

export const NO_OUTPUT: FileOutput = { add: () => Promise.resolve(), discard: () => Promise.resolve() };

export interface FileJob {
  bytes: FileBytes;
  fileNo: number;
  events?: boolean;
  projection: Projection;
  check: FastCheck;
  output: FileOutput;
  watch?: RejectWatch;
}

export interface FileSummary {
  layout: Layout;
  tally: Tally;
  /** The file is sure to fail for its rejects, and the tally is of its start alone. */
  stopped?: boolean;
}

async function pass(job: FileJob, layout: Layout): Promise<FileSummary> {
  const { bytes, fileNo, projection, check, output, watch } = job;
  await output.discard();
  watch?.restart();
  const tally = emptyTally(projection.inputs.length);
  for await (const projected of projectFile(bytes, { projection, layout, fileNo }, check)) {
    bytes.options.abortSignal?.throwIfAborted();
    // The watch is asked only when more records follow, so a file that was read whole never counts as stopped.
    if (projected.tally.records > 0 && (await watch?.shouldStop())) return { layout, tally, stopped: true };
    addTally(tally, projected.tally);
    if (!layout.events) checkUndeclared(projection, [...tally.undeclared]);
    watch?.add(projected);
    await output.add(projected);
  }
  return { layout, tally };
}

async function encodingOfAll(bytes: FileBytes, layout: Layout): Promise<string> {
  const evidence = new EncodingEvidence();
  for await (const block of textBlocks(bytes.read(), { ...layout, encoding: UTF8 })) {
    evidence.add(block.bytes);
    if (evidence.settled) break;
  }
  return evidence.encoding;
}

/** The line of a row that is named like totals, if no sound record follows it. */
function lastTotalsLine({ projection }: FileJob, { tally }: FileSummary): number | undefined {
  const line = tally.remarks.totals?.lastLine ?? 0;
  return projection.source.skipFooter === undefined && line >= Math.max(tally.lastLine, 1) ? line : undefined;
}

/** Leaves out the records that only the unread rest of a file could judge, so that none is blamed wrongly. */
async function withoutOpenRecords(job: FileJob, read: FileSummary): Promise<FileSummary> {
  const { layout, tally } = read;
  const totalsLine = lastTotalsLine(job, read);
  if (tally.undecided === 0 && totalsLine === undefined) return read;
  const csv = layout.csv && { ...layout.csv, totalsLine: layout.csv.totalsLine ?? totalsLine };
  return { ...(await pass(job, { ...layout, csv, skipUndecided: true })), stopped: true };
}

/**
 * Reads one file to its end, or until it is sure to fail for its rejects; undefined if it is blank. Most files
 * take one pass. What only the whole file can prove (a late accent, a totals row, a decimal comma) takes another.
 */
export async function readFile(job: FileJob): Promise<FileSummary | undefined> {
  const { bytes, projection } = job;
  if (job.events) return pass(job, EVENTS_LAYOUT);
  const { layout: sniffed } = await sniffLayout(bytes, projection);
  if (!sniffed) return undefined;
  checkHeader(projection, sniffed);
  let read = await pass(job, sniffed);

  if (sniffed.encodingGuessed && (sniffed.encoding !== UTF8 || read.tally.remarks.badText)) {
    const encoding = await encodingOfAll(bytes, sniffed);
    if (encoding !== sniffed.encoding) read = await pass(job, { ...sniffed, encoding });
  }
  const totalsLine = read.stopped ? undefined : lastTotalsLine(job, read);
  if (sniffed.csv && totalsLine && (await addsUp(eachRecord(bytes, read.layout), totalsLine))) {
    read = await pass(job, { ...read.layout, csv: { ...sniffed.csv, totalsLine } });
  }
  const spellings = !read.stopped && settleSpellings(projection, read.tally.evidence, read.layout);
  if (spellings) read = await pass(job, { ...read.layout, spellings });
  if (read.stopped) return withoutOpenRecords(job, read);

  const { layout, tally } = read;
  if (!layout.csv && tally.records > tally.rejected)
    checkFound(projection, tally.found, [...tally.fields], layout);
  return read;
}
