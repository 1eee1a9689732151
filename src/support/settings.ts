/** Values by name, as a process's environment has them. */
export type Environment = Record<string, string | undefined>;

/** A project's settings. Each adapter reads the ones that it needs. */
export interface Settings {
  /** Absolute. Relative paths in settings start here. */
  readonly projectDir: string;
  /** True on an Azure Functions instance, whose disk is small and is not kept. */
  readonly inAzure: boolean;
  /** A blank value counts as not set. */
  get(name: string): string | undefined;
}
