import { scannerFor } from '../each-record';
import type { FastCheck } from '../fast/fast-check';
import type { Layout } from '../layout';
import type { RecordSink } from '../records';
import type { Block } from '../text/blocks';
import { scanBlock, type ScanEnd } from '../text/scanner';
import { type Projected, type Projection, Projector } from './projector';

/** One pass over one file. */
export interface Pass {
  projection: Projection;
  layout: Layout;
  fileNo: number;
}

export interface BlockResult extends Projected {
  stop: ScanEnd;
}

export type BlockReader = (block: Block, line: number) => BlockResult;

/** Projects a text file's blocks. Without a fast check, the exact parser reads every record. */
export function blockReader({ projection, layout, fileNo }: Pass, check?: FastCheck): BlockReader {
  const projector = new Projector(projection, layout, fileNo);
  const shortcuts = check?.shortcutsFor(projector);
  const sink: RecordSink = {
    take(record) {
      shortcuts?.flush();
      projector.take(record);
    },
    reject: (record) => projector.reject(record),
    remark: (remark, line) => projector.remark(remark, line),
  };
  const scanner = scannerFor(layout, sink, shortcuts?.json);
  return (block, line) => {
    const stop = scanBlock(block, line, {
      layout,
      scanner,
      fast: shortcuts?.lines,
      isFull: () => projector.isFull,
    });
    shortcuts?.flush();
    return { ...projector.drain(), stop };
  };
}
