import type { Engine, EngineName } from '../engines/engine';
import type { Pipeline } from '../pipeline/pipeline';
import type { Receiver } from '../pipeline/receiver';
import type { Log } from '../runs/telemetry';
import type { Store } from '../storage/store';
import type { CredentialSource } from '../support/credential';
import type { Settings } from '../support/settings';
import type { Warehouse } from '../warehouses/warehouse';

/** What a pipeline is made from. */
export interface References {
  /** From the project's root. The first is its own. */
  files: string[];
  /** The names in its `${env:...}`. */
  settings: string[];
}

/** A project's `pipelines/*.yaml`, read afresh on every call so that edits count. */
export interface Pipelines {
  names(): string[];
  /** Fails with `unknown_pipeline`, or with what is wrong in the file. */
  get(name: string): Pipeline;
  /** Its `notify`, or undefined while that cannot be read. A trial's pipelines tell nobody, and lack this. */
  receiversOf?(name: string): Receiver[] | undefined;
}

/** All that activities and commands reach outside the process. Only `createServices` builds adapters. */
export interface Services {
  settings: Settings;
  pipelines: Pipelines;
  lake: Store;
  staging: Store;
  state: Store;
  /** Lazy, like `engine`: an idle sweep loads and opens neither. */
  warehouse(): Promise<Warehouse>;
  engine(name: EngineName): Promise<Engine>;
  credential: CredentialSource;
  log: Log;
  /** For what a person should know, but that belongs to no run. */
  warn: (message: string) => void;
}
