/** An ISO 8601 time in UTC, to the second and as people write it. */
export function shortTime(iso: string): string {
  return iso.slice(0, 19).replace('T', ' ');
}
