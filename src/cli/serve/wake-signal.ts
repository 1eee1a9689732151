/** Lets a loop sleep until there is news, or until its time is up. */
export class WakeSignal {
  private woken = false;
  private resolve?: () => void;

  constructor(abortSignal: AbortSignal) {
    abortSignal.addEventListener('abort', () => this.wake(), { once: true });
  }

  wake(): void {
    this.woken = true;
    this.resolve?.();
  }

  /** Waits for `ms`, or until there has been a wake since the last wait. */
  async wait(ms: number): Promise<void> {
    if (!this.woken) {
      await new Promise<void>((resolve) => {
        const timer = ms < Infinity ? setTimeout(resolve, ms) : undefined;
        this.resolve = () => resolve(clearTimeout(timer));
      });
    }
    this.woken = false;
  }
}
