import type { ServerResponse } from 'node:http';
import { Server, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from '../../api/context.js';
import { readActivityMark } from '../../engine/store/backlog.js';

const POLL_MS = 400;
/** A stream is closed after this long. The client reconnects, and so is authenticated again. */
const LIFETIME_MS = 60_000;

/** A server that is closing waits for its connections, and these would never end by themselves. */
function hasStoppedListening(socket: Socket | null): boolean {
  const server: unknown = socket && Reflect.get(socket, 'server');
  return server instanceof Server && !server.listening;
}

/** Tells listeners that something may have changed. It never says what, so it needs no rights. */
export class ChangeStream {
  private readonly listeners = new Map<ServerResponse, number>();
  private isWatching = false;

  constructor(private readonly context: Context) {}

  add(response: ServerResponse): void {
    // The last two keep proxies and compression from holding events back.
    response.writeHead(200, {
      'content-type': 'text/event-stream',
      'cache-control': 'no-store, no-transform',
      'x-accel-buffering': 'no',
    });
    response.write('retry: 1000\n\n');
    this.listeners.set(response, performance.now() + LIFETIME_MS);
    response.once('close', () => this.listeners.delete(response));
    if (!this.isWatching) void this.watch();
  }

  /** Notifies all listeners. Call it for changes that polling misses, such as claiming a task. */
  announce(): void {
    for (const response of this.listeners.keys()) response.write('data: change\n\n');
  }

  private async watch(): Promise<void> {
    this.isWatching = true;
    for (let last = ''; this.listeners.size > 0;) {
      const mark = await readActivityMark(this.context.engine.database).catch(() => 'unknown');
      if (mark !== last) this.announce();
      last = mark;
      for (const [response, until] of this.listeners) {
        const { socket } = response;
        const isDraining = hasStoppedListening(socket);
        if (!isDraining && !this.context.isClosed && performance.now() < until) continue;
        this.listeners.delete(response);
        response.end();
        if (isDraining) socket?.destroySoon();
      }
      await sleep(POLL_MS, undefined, { ref: false });
    }
    this.isWatching = false;
  }
}
