import { setTimeout as sleep } from 'node:timers/promises';
import { within } from './deadline.js';

/** While commits keep coming the pause grows, since a busy sequencer goes on by itself. */
const PAUSE_MS = 10;
const LONGEST_PAUSE_MS = 80;
const FLUSH_MS = 500;

/** Tells workers that something was committed. Calls that come close together send one job, and nobody waits for it. */
export class WorkerWaker {
  private sending: Promise<void> | undefined;
  private wanted = false;
  private closed = false;

  constructor(private readonly send: () => Promise<void>) {}

  wake(): void {
    if (this.closed) return;
    this.wanted = true;
    this.sending ??= this.keepSending();
  }

  async close(): Promise<void> {
    this.closed = true;
    if (this.sending) await within(FLUSH_MS, this.sending);
  }

  private async keepSending(): Promise<void> {
    for (let pause = PAUSE_MS; this.wanted; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      this.wanted = false;
      // Workers also poll, so a wake-up that fails only costs time.
      await this.send().catch(() => undefined);
      await sleep(pause);
    }
    this.sending = undefined;
  }
}
