import type { CommitProof, SourceVersion } from '../../ledger/entry';
import type { Pipeline } from '../../pipeline/pipeline';
import type { Store } from '../../storage/store';
import { randomHex } from '../../support/ids';
import { type SeenEntry, type SeenHead, SeenPages, emptyHead } from './seen-pages';

// The index of sources that runs have dealt with. It lets events and timers leave the warehouse alone. What it
// lacks, the ledger decides. What it has as loaded is tied to the ledger by the proofs in its head, which every run checks.

type Versioned = Pick<SourceVersion, 'path' | 'version'>;

const proofKey = (proof: CommitProof): string => JSON.stringify(proof);

/** Undefined for an index that has nothing yet. */
export function readSeenHead(state: Store, pipeline: Pipeline): Promise<SeenHead | undefined> {
  return new SeenPages(state, pipeline).readHead();
}

/** Those of `sources` that pass `test`. It gets a source's entry only if that is of the same version. */
async function filterByEntry<T extends Versioned>(
  pages: SeenPages,
  sources: readonly T[],
  test: (entry?: SeenEntry) => boolean,
  given?: SeenHead,
): Promise<T[]> {
  if (sources.length === 0) return [];
  const head = given ?? (await pages.readHead());
  const entries =
    head &&
    (await pages.find(
      head,
      sources.map(({ path }) => path),
    ));
  return sources.filter(({ path, version }) => {
    const entry = entries?.get(path);
    return test(entry?.[1] === version ? entry : undefined);
  });
}

/** Those of `sources` that no run has dealt with as they and their pipeline now are. */
export function unseen<T extends Versioned>(
  state: Store,
  pipeline: Pipeline,
  sources: readonly T[],
): Promise<T[]> {
  const { fingerprint } = pipeline;
  return filterByEntry(
    new SeenPages(state, pipeline),
    sources,
    (entry) => !entry || (entry[2] ?? fingerprint) !== fingerprint,
  );
}

/** Those of `sources` that failed, were empty or waited under the pipeline as it is now. */
export function seenAsUnloadable<T extends Versioned>(
  state: Store,
  pipeline: Pipeline,
  sources: readonly T[],
): Promise<T[]> {
  return filterByEntry(
    new SeenPages(state, pipeline),
    sources,
    (entry) => entry?.[2] === pipeline.fingerprint,
  );
}

/** The versions of these paths that runs could not load, under any pipeline. */
export async function unloadableVersions(
  state: Store,
  pipeline: Pipeline,
  paths: readonly string[],
): Promise<SourceVersion[]> {
  const pages = new SeenPages(state, pipeline);
  const head = paths.length > 0 ? await pages.readHead() : undefined;
  const entries = head ? [...(await pages.find(head, paths)).values()] : [];
  return entries.flatMap(([path, version, , facts]) => (facts ? { path, version, ...facts } : []));
}

/** Those of `sources` that the index with this head takes to be in the ledger. */
export function seenAsRecorded<T extends Versioned>(
  state: Store,
  pipeline: Pipeline,
  sources: readonly T[],
  head: SeenHead,
): Promise<T[]> {
  return filterByEntry(
    new SeenPages(state, pipeline),
    sources,
    (entry) => !!entry && entry[2] === undefined,
    head,
  );
}

/** For sources that are in the ledger. The proofs go first, so that no entry is ever without one. */
export async function markRecorded(
  state: Store,
  pipeline: Pipeline,
  sources: readonly Versioned[],
  proofs: readonly CommitProof[],
): Promise<void> {
  if (sources.length === 0) return;
  const pages = new SeenPages(state, pipeline);
  const head = await pages.updateHead((before) => {
    const all = new Map([...before.proofs, ...proofs].map((proof) => [proofKey(proof), proof]));
    return { ...before, proofs: [...all.values()] };
  });
  await pages.put(
    head,
    sources.map(({ path, version }) => [path, version]),
  );
}

/** For sources that failed, were empty or wait. */
export async function markUnloadable(
  state: Store,
  pipeline: Pipeline,
  sources: readonly SourceVersion[],
): Promise<void> {
  if (sources.length === 0) return;
  const pages = new SeenPages(state, pipeline);
  const head = await pages.updateHead(() => undefined);
  await pages.put(
    head,
    sources.map(({ path, version, arrivedAt, size, stamp, hash }) => [
      path,
      version,
      pipeline.fingerprint,
      { arrivedAt, size, stamp, hash },
    ]),
  );
}

/** Makes the sources that could not load new again, so that the sweep brings them to a run: all, or those at `paths`. */
export async function retryUnloadable(
  state: Store,
  pipeline: Pipeline,
  paths?: readonly string[],
): Promise<void> {
  const pages = new SeenPages(state, pipeline);
  const head = await pages.readHead();
  if (!head) return;
  const renewed = (entry?: SeenEntry): SeenEntry | undefined =>
    entry?.[2] ? (entry.with(2, '') as SeenEntry) : entry;
  const renew = (some: readonly string[]): Promise<unknown> =>
    pages.change(
      head,
      some.map((path) => [path, renewed]),
    );
  if (paths) return void (await renew(paths));
  for (const page of head.pages)
    await renew((await pages.readPage(page)).flatMap(([path, , failedUnder]) => (failedUnder ? path : [])));
}

/** For when the ledger has all of a head's proofs. `newest` proves the others, so they can go. */
export async function dropSpareProofs(
  state: Store,
  pipeline: Pipeline,
  checked: SeenHead,
  newest?: CommitProof,
): Promise<void> {
  const spare = new Set(checked.proofs.filter((proof) => proof !== newest).map(proofKey));
  if (spare.size === 0) return;
  await new SeenPages(state, pipeline).updateHead((head) =>
    head.epoch === checked.epoch
      ? { ...head, proofs: head.proofs.filter((proof) => !spare.has(proofKey(proof))) }
      : undefined,
  );
}

/**
 * Resets the index in one write: it forgets the loaded sources and keeps the failed ones.
 * The old index can be read until `meanwhile` ends.
 */
export async function resetSeenIndex(
  state: Store,
  pipeline: Pipeline,
  meanwhile?: (old: SeenHead) => Promise<void>,
): Promise<void> {
  const pages = new SeenPages(state, pipeline);
  let old!: SeenHead;
  await pages.updateHead((head) => {
    old = head;
    return emptyHead(randomHex(16));
  });
  for (const page of old.pages) {
    const unloadable = (await pages.readPage(page)).filter((entry) => entry[2] !== undefined);
    if (unloadable.length > 0) await pages.put(await pages.updateHead(() => undefined), unloadable);
  }
  await meanwhile?.(old);
  for (const [, id] of old.pages) await pages.removePage(id);
}
