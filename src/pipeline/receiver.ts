export const NOTICE_EVENTS = ['loaded', 'failed', 'rejects', 'late', 'recovered'] as const;
export type NoticeEvent = (typeof NOTICE_EVENTS)[number];

export const NOTICE_FORMATS = ['json', 'teams', 'slack'] as const;
export type NoticeFormat = (typeof NOTICE_FORMATS)[number];

/** An entry of `notify`. */
export interface Receiver {
  /** Its place in the list, from 1. Messages name it by this, since the URL is a secret. */
  number: number;
  on: NoticeEvent[];
  format: NoticeFormat;
  url: string;
}
