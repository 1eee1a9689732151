import type { ChooseFields, Consumer, Section } from '../../formats/format';
import type { FastCheck } from '../../reading/fast/fast-check';
import type { Layout } from '../../reading/layout';
import { DOCUMENT, FieldAdder, pathsWithin, sectionFields } from '../../reading/projection/added-fields';
import { indexesRead, locate } from '../../reading/projection/binding';
import { Exploder } from '../../reading/projection/explode';
import { type Projected, type Projection, Projector } from '../../reading/projection/projector';
import type { RecordSink, SourceRecord } from '../../reading/records';
import { scanWithDocuments } from './outside-fields';

/** One pass over one section. */
export interface Pass {
  projection: Projection;
  layout: Layout;
  fileNo: number;
  lineOffset: number;
}

/** The columns of a file with a schema that a pass needs. */
function fieldsNeeded(projector: Projector, { source }: Projection): ChooseFields {
  return (fields) => {
    const names = fields.map(({ name }) => name);
    const array = source.explode && locate(names, source.explode[0]!, true);
    return [...indexesRead(projector.bindingOf(names)), ...(array?.indexes ?? [])];
  };
}

/** Writes a section's records in the plain form, in pieces and in order. Without a check, the exact parser reads them all. */
export async function* projectSection(
  section: Section,
  pass: Pass,
  check?: FastCheck,
): AsyncIterable<Projected> {
  const { projection, layout, fileNo, lineOffset } = pass;
  const projector = new Projector(projection, layout, fileNo, lineOffset, check?.staging.pool);
  const exploder = projection.source.explode && new Exploder(projection, layout, projector);
  const around = sectionFields(section, projection.inputs);
  const outsidePaths = layout.records === undefined ? [] : pathsWithin(DOCUMENT, projection.inputs);
  const addedNames = [...around.keys(), ...(outsidePaths.length > 0 ? [DOCUMENT] : [])];
  const adder = addedNames.length > 0 ? new FieldAdder(addedNames) : undefined;
  // The kernel copies a record's own fields, and nothing else.
  const fast = check && !exploder && !adder ? { check, projector } : undefined;
  fast?.check.kernel.reset();

  const sink: RecordSink = {
    take(own: SourceRecord) {
      fast?.check.kernel.flush();
      (exploder ?? projector).take(adder?.add(own, around) ?? own);
    },
    reject: (record) => projector.reject(record),
    remark: (remark, line) => projector.remark(remark, line),
  };
  const consumer: Consumer = {
    sink,
    fast,
    isFull: () => projector.isFull,
    choose: fieldsNeeded(projector, projection),
  };
  const pauses =
    outsidePaths.length > 0
      ? scanWithDocuments(section, layout, consumer, outsidePaths, (document) =>
          around.set(DOCUMENT, document),
        )
      : section.scan(layout, consumer);
  for await (const _pause of pauses) {
    fast?.check.kernel.flush();
    yield projector.drain();
  }
}
