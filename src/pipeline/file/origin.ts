/** Where a key or a value was written. */
export interface Origin {
  /** From the project's root. */
  file: string;
  line: number;
  /** The settings that its value was made from, by name. */
  settings?: ReadonlyMap<string, string>;
}

/** Leaves out whatever else the object has. */
export function originOf({ file, line }: Origin): Origin {
  return { file, line };
}
