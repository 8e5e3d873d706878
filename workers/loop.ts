/** Repeats some work until stopped. Each round says how long to rest; `wakeUp` ends the rest. */
export class Loop {
  private readonly done: Promise<void>;
  private stopped = false;
  private wasWoken = false;
  private wake: (() => void) | undefined;

  constructor(round: () => Promise<number>, failed: (error: unknown) => number) {
    this.done = this.run(round, failed);
  }

  wakeUp(): void {
    this.wasWoken = true;
    this.wake?.();
  }

  stop(): Promise<void> {
    this.stopped = true;
    this.wakeUp();
    return this.done;
  }

  private async run(
    round: () => Promise<number>,
    failed: (error: unknown) => number,
  ): Promise<void> {
    while (!this.stopped) {
      this.wasWoken = false;
      await this.rest(await round().catch(failed));
    }
  }

  private async rest(ms: number): Promise<void> {
    if (this.wasWoken || ms <= 0) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.wake = resolve;
      timer = setTimeout(resolve, ms);
    });
    clearTimeout(timer);
  }
}
