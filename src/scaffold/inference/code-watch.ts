const ADDRESS = /^(?:(?:25[0-5]|2[0-4]\d|1?\d?\d)(?:\.(?!$)|$)){4}$/;
/** Excel shows, and saves, a whole number of twelve digits or more with six of them. */
const SHORTENED = /^[1-9][.,]\d{4,5}E\+(?:1[1-9]|2\d)$/;
const VERSION = /^\d{1,3}\.\d0?$/;

/** Watches a field for codes that read as numbers, but would not be the same as numbers. */
export class CodeWatch {
  values = 0;
  hasFractions = false;
  private addresses = 0;
  private shortened?: string;
  private readonly versions = new Set<string>();

  add(text: string): void {
    this.values++;
    if (!/[.,]/.test(text)) return;
    if (SHORTENED.test(text)) this.shortened ??= text;
    else if (ADDRESS.test(text)) this.addresses++;
    else if (VERSION.test(text)) this.versions.add(text);
    else this.hasFractions = true;
  }

  /** Why the field should stay text. */
  get advice(): string | undefined {
    if (this.addresses > 0 && this.addresses === this.values) return 'Its values look like IP addresses.';
    if (this.hasFractions) return undefined;
    if (this.shortened) {
      return `${this.shortened} looks like a long id that Excel has rounded. If so, export it again as text.`;
    }
    const twin = [...this.versions].find((version) => this.versions.has(`${version}0`));
    return twin && `It holds both ${twin} and ${twin}0, which a number type would make the same.`;
  }
}
