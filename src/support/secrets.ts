const HIDDEN = '[hidden]';
/** Hiding a shorter value wherever it occurs would garble ordinary words. */
const SHORTEST_SECRET = 6;

const known = new Set<string>();

const SECRET_SHAPES = [
  /(\b(?:AccountKey|SharedAccessKey|SharedAccessSignature|Password|Pwd)\s*=\s*)(?:"[^"]*"|'[^']*'|\{[^}]*\}|[^;\s]+)/gi,
  /([?&'](?:sig|client_secret)=)[^&\s'"]+/gi,
  /(\bBearer\s+)[\w.~+/-]{16,}=*/g,
];

/** Marks a value as one that must never be shown. */
export function rememberSecret(value: string): void {
  if (value.length >= SHORTEST_SECRET) known.add(value);
}

/** Puts `label` in place of `value`, in any letter case, unless that is too short to be a secret. */
export function hideAs(text: string, value: string, label: string): string {
  if (value.length < SHORTEST_SECRET) return text;
  const pattern = value.replace(/[^\w]/g, '\\$&');
  // A plain word may be a misspelt keyword, and so a part of the right one in the same text.
  return text.replace(new RegExp(/^[a-z_]+$/.test(value) ? `\\b${pattern}\\b` : pattern, 'gi'), () => label);
}

export function isSecretName(setting: string): boolean {
  return /(TOKEN|SECRET|PASSWORD)$/.test(setting);
}

/** Hides remembered secrets, and whatever has the shape of a key, a password or a token. */
export function redact(text: string): string {
  let result = text;
  for (const secret of known) result = result.replaceAll(secret, HIDDEN);
  for (const shape of SECRET_SHAPES) result = result.replace(shape, `$1${HIDDEN}`);
  return result;
}
