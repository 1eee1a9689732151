import type { NotedFile } from './state/inbox';
import { numberSetting } from '../support/number-setting';
import type { Settings } from '../support/settings';

/** A file that has been seen growing for a while may pause for as long again, up to this. */
const LONGEST_EXTRA_MS = 30_000;
/** A file is delivered again if it is still new after this long, in case its note was lost. */
const DELIVER_AGAIN_MS = 600_000;

interface Watched {
  version: string | undefined;
  firstSeenAt: number;
  quietAt: number;
  delivered: boolean;
}

export function quietMsOf(settings: Settings): number {
  return numberSetting(settings, 'LAKELOAD_QUIET_SECONDS', settings.inAzure ? 30 : 1.5) * 1000;
}

/**
 * Tells, from one listing to the next, which files have stopped changing. A listing cannot show that a writer
 * has finished, and in `append` a file loaded half written would be loaded again when whole.
 */
export class QuietFiles {
  private readonly pipelines = new Map<string, { stamp: string; files: Map<string, Watched> }>();

  constructor(
    private readonly quietMs: number,
    private readonly now = (): number => performance.now(),
  ) {}

  /**
   * Takes what is new for a pipeline, and gives each version once, when it has been quiet long enough. A file that
   * is not listed is forgotten, unless `keep` says that it was not looked for. A new `stamp`, after an edit of the
   * pipeline, starts afresh.
   */
  sift(
    pipeline: string,
    stamp: string,
    listed: readonly NotedFile[],
    keep?: (path: string, delivered: boolean) => boolean,
  ): NotedFile[] {
    const now = this.now();
    const known = this.pipelines.get(pipeline);
    const before = known?.stamp === stamp ? known.files : undefined;
    const files = new Map<string, Watched>();
    for (const [path, file] of before ?? []) if (keep?.(path, file.delivered)) files.set(path, file);
    this.pipelines.set(pipeline, { stamp, files });
    return listed.filter(({ path, version }) => {
      let file = before?.get(path);
      if (!file || file.version !== version || (file.delivered && now > file.quietAt + DELIVER_AGAIN_MS)) {
        const firstSeenAt = file && !file.delivered ? file.firstSeenAt : now;
        const extra = Math.min(now - firstSeenAt, LONGEST_EXTRA_MS);
        file = { version, firstSeenAt, quietAt: now + this.quietMs + extra, delivered: false };
      }
      files.set(path, file);
      if (file.delivered || now < file.quietAt) return false;
      file.delivered = true;
      return true;
    });
  }

  /** The paths that have not been quiet long enough yet. */
  waitingIn(pipeline: string): string[] {
    return [...(this.pipelines.get(pipeline)?.files ?? [])]
      .filter(([, { delivered }]) => !delivered)
      .map(([path]) => path);
  }

  /** For when what `sift` gave could not be passed on, or the pipeline cannot be listed. */
  forget(pipeline: string): void {
    this.pipelines.delete(pipeline);
  }

  /** Drops the pipelines that are no more. */
  keepOnly(pipelines: readonly string[]): void {
    for (const name of this.pipelines.keys()) if (!pipelines.includes(name)) this.forget(name);
  }

  /** How long until the next file will have been quiet long enough; `Infinity` if none is waited for. */
  msToWait(): number {
    let soonest = Infinity;
    for (const { files } of this.pipelines.values()) {
      for (const { delivered, quietAt } of files.values())
        if (!delivered) soonest = Math.min(soonest, quietAt);
    }
    return Math.max(0, Math.ceil(soonest - this.now()));
  }
}
