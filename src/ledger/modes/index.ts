import type { Mode } from '../../pipeline/pipeline';
import { append } from './append';
import { merge } from './merge';
import type { ModeRules } from './mode';
import { overwrite } from './overwrite';
import { replace } from './replace';

/** A name in `MODES` that is missing here does not compile. */
const RULES: Record<Mode, ModeRules> = { overwrite, append, replace, merge };

export function rulesOf({ mode }: { mode: Mode }): ModeRules {
  return RULES[mode];
}
