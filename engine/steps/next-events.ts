import TinyQueue from 'tinyqueue';
import type { Listening, Position } from '../interpreter/state.js';
import type { Cause } from '../store/items.js';
import type { Lookup } from './lookups.js';
import { duePosition } from './process-writes.js';
import type { Process } from './process.js';

/** What a wait will be resumed by: a signal or a message or, without a cause, its timer. */
export interface NextEvent {
  readonly process: Process;
  readonly wait: Listening;
  readonly position: Position;
  readonly cause: Cause | undefined;
}

interface TrackedWait {
  readonly process: Process;
  readonly wait: Listening;
  readonly lookupKey: string;
  heard?: Cause;
  next?: NextEvent;
}

const keyOf = ({ row }: Process, { id }: Listening): string => `${row.id} ${id}`;

/** At one position, the older process comes first, and in it the older wait. */
function byOrder(a: NextEvent, b: NextEvent): number {
  const [one, other] = [a.process.row, b.process.row];
  if (one === other) return a.position - b.position || a.wait.id - b.wait.id;
  return a.position - b.position || one.started - other.started || (one.id < other.id ? -1 : 1);
}

/** The next events of one target's waits, kept in order so that a step costs the same however many wait. */
export class NextEvents {
  private readonly tracked = new Map<string, TrackedWait>();
  private readonly toLookUp = new Set<TrackedWait>();
  private readonly withMessage = new Set<TrackedWait>();
  private readonly queue = new TinyQueue<NextEvent>([], byOrder);

  constructor(
    private readonly findCauses: (lookups: readonly Lookup[]) => Promise<(Cause | undefined)[]>,
    private readonly horizon: Position,
    processes: readonly Process[],
  ) {
    for (const process of processes) this.track(process, process.state.waits);
  }

  /** Takes note of waits that are new, or may have changed. */
  track(process: Process, waits: readonly Listening[]): void {
    if (!process.isRunnable) return;
    for (const wait of waits) {
      const { after, since, channels, kind, due } = wait;
      if (channels.length === 0 && due === undefined && kind !== 'conditional') continue;
      const lookupKey = `${after} ${since} ${channels.join(' ')}`;
      const before = this.tracked.get(keyOf(process, wait));
      const tracked = { process, wait, lookupKey, heard: before?.heard };
      this.tracked.set(keyOf(process, wait), tracked);
      const isLookedUp = before?.lookupKey === lookupKey && !this.toLookUp.has(before);
      if (isLookedUp) this.enqueue(tracked);
      else if (channels.length > 0 && (after < this.horizon || kind === 'message'))
        this.toLookUp.add(tracked);
      else this.enqueue(Object.assign(tracked, { heard: undefined }));
    }
  }

  /** A message goes to one receiver, so the other waits that found it must look again. */
  forgetMessage(taken: Cause | undefined): void {
    if (taken?.kind !== 'message') return;
    for (const tracked of this.withMessage) {
      if (tracked.heard?.position !== taken.position) continue;
      tracked.next = undefined;
      this.withMessage.delete(tracked);
      this.toLookUp.add(tracked);
    }
  }

  async earliest(): Promise<NextEvent | undefined> {
    if (this.toLookUp.size > 0) await this.lookUp();
    for (let first = this.queue.peek(); first; first = this.queue.peek()) {
      const tracked = this.tracked.get(keyOf(first.process, first.wait));
      if (tracked?.next === first && this.isOpen(tracked)) return first;
      this.queue.pop();
    }
    return undefined;
  }

  private isOpen(tracked: TrackedWait): boolean {
    const { process, wait } = tracked;
    const key = keyOf(process, wait);
    if (this.tracked.get(key) !== tracked) return false;
    if (process.isRunnable && process.awaits(wait.id)) return true;
    this.tracked.delete(key);
    return false;
  }

  private async lookUp(): Promise<void> {
    const { horizon } = this;
    const asked = [...this.toLookUp].filter((tracked) => this.isOpen(tracked));
    this.toLookUp.clear();
    if (asked.length === 0) return;
    const causes = await this.findCauses(
      asked.map(({ process, wait }) => ({ process: process.row.id, wait, horizon })),
    );
    for (const [index, tracked] of asked.entries()) {
      tracked.heard = causes[index];
      this.enqueue(tracked);
    }
  }

  private enqueue(tracked: TrackedWait): void {
    const { process, wait, heard } = tracked;
    if (heard?.kind === 'message') this.withMessage.add(tracked);
    const heardAt = heard ? Math.max(heard.position, wait.after) : Infinity;
    const position = Math.min(heardAt, duePosition(wait) ?? Infinity);
    if (position > this.horizon) return;
    tracked.next = { process, wait, position, cause: position === heardAt ? heard : undefined };
    this.queue.push(tracked.next);
  }
}
