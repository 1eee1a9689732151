import { listed } from '../../support/text';
import type { Origin } from './origin';
import { Mistake, UnsetSetting } from './problems';

/** A setting's value, if it is set. */
export type SettingLookup = (name: string) => string | undefined;

const NAME = String.raw`[A-Za-z_]\w*`;
/** For JSON Schema too. */
export const REFERENCE_PATTERN = String.raw`\$\{env:(${NAME})(?::-([^}]*))?\}`;
const ESCAPE = '$${env:';
const REFERENCE = new RegExp(String.raw`\$\$\{env:|${REFERENCE_PATTERN}`, 'g');
const LOOK_ALIKE = new RegExp(String.raw`\$\{\s*(?:env[:.]\s*)?(${NAME})[^}]*\}`, 'i');

/** Fills in `${env:NAME}` and `${env:NAME:-default}`. A value is text: it is neither parsed nor filled in again. */
export function fillInSettings(
  written: string,
  lookup: SettingLookup,
): { text: string } & Pick<Origin, 'settings'> {
  if (!written.includes('${')) return { text: written };
  const settings = new Map<string, string>();
  const unset = new Set<string>();
  const text = written.replace(REFERENCE, (found, name: string, fallback?: string) => {
    if (found === ESCAPE) return ESCAPE.slice(1);
    if (fallback?.includes('${'))
      throw new Mistake(`the default of ${name} is plain text, so it cannot read another setting.`);
    const value = lookup(name);
    if (value !== undefined) settings.set(name, value);
    else if (fallback === undefined) unset.add(name);
    return value ?? fallback ?? '';
  });
  const [first] = unset;
  if (first === undefined) return { text, settings };
  const cause = unset.size > 1 ? `the settings ${listed([...unset])} are` : `the setting ${first} is`;
  throw new UnsetSetting(`${cause} not set. Set it, or give a default: \${env:${first}:-VALUE}.`);
}

/** What to write for text that must stay as it is. */
export function withoutReferences(text: string): string {
  return text.replaceAll(ESCAPE.slice(1), () => ESCAPE);
}

/** A warning for text that was probably meant to read a setting, but does not. */
export function lookAlikeWarning(written: string): string | undefined {
  const [found, name] = (written.includes('${') && LOOK_ALIKE.exec(written.replace(REFERENCE, ''))) || [];
  return found && `${found} stays as it is written. To read a setting, write \${env:${name}}.`;
}

/** The same for an expression or a field's name, where no setting is read. */
export function unreadReferenceWarning(written: string): string | undefined {
  const [found] = new RegExp(REFERENCE_PATTERN).exec(written) ?? [];
  return found && `${found} stays as it is written, since expressions and "from" read no settings.`;
}
