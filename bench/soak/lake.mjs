import { setTimeout as sleep } from 'node:timers/promises';
import { DAYS, filesOf, formatsOf } from './files.mjs';

/** Delivers and deletes files as a user does, and tells the model. */
export class Lake {
  #origins = 0;

  constructor({ store, shape, model, random, inAzure }) {
    Object.assign(this, { store, shape, model, random, inAzure });
  }

  /** Writes new bytes at `path`, by default a new one. */
  async put(path) {
    const earlier = this.model.lake.get(path);
    // A blob's time is in whole seconds, and the model needs to know which of two versions is the later.
    if (this.inAzure && earlier) await sleep(Math.max(0, earlier.arrivedAt / 1000 + 1010 - Date.now()));
    // Without its marker an export waits, so no run takes old and new parts together.
    if (earlier && this.shape.exports) await this.store.remove(`${path}/_SUCCESS`);
    return this.#deliver(this.#newVersion(earlier));
  }

  /** Writes the bytes of `version` at another path. */
  async copy(version) {
    await this.#deliver({ ...version, path: `soak/copy ${++this.#origins}.${version.format}` });
  }

  /** Writes an export's parts and never its marker, so it must never load. */
  async putUnfinished() {
    for (const file of filesOf(this.shape, this.#newVersion()).slice(0, -1)) await this.store.write(...file);
  }

  async remove(path) {
    for (const [file] of filesOf(this.shape, this.model.lake.get(path)).reverse())
      await this.store.remove(file);
    this.model.remove(path);
  }

  #newVersion(earlier) {
    const { random, shape } = this;
    const origin = ++this.#origins;
    const records = 200 + Math.floor(7800 * random.fraction() ** 2);
    if (earlier) return { ...earlier, origin, records };
    const [day, format] = [random.pick(DAYS), random.pick(formatsOf(shape))];
    const name = `soak/${random.between(1, 3)}/${day} file ${origin}`;
    return { origin, records, day, format, path: shape.exports ? name : `${name}.${format}` };
  }

  async #deliver(version) {
    const files = filesOf(this.shape, version);
    for (const file of files) await this.store.write(...file);
    this.model.put({ ...version, arrivedAt: (await this.store.stat(files.at(-1)[0])).arrivedAt });
    return version.path;
  }
}
