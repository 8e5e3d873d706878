const RECONNECT_MS = 1000;

interface Connecting {
  waitUntilReady(): Promise<unknown>;
  close(): Promise<void>;
}

/**
 * A queue or worker of BullMQ's PostgreSQL backend. That remembers a failed first connection for
 * ever, so one that fails to get ready is made anew.
 */
export class Reconnecting<T extends Connecting> {
  current: T;
  private timer: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(private readonly make: () => T) {
    this.current = this.open();
  }

  close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.timer);
    return this.current.close();
  }

  private open(): T {
    const made = this.make();
    made.waitUntilReady().catch(() => {
      if (this.closed) return;
      this.timer = setTimeout(() => {
        made.close().catch(() => undefined);
        this.current = this.open();
      }, RECONNECT_MS);
    });
    return made;
  }
}
