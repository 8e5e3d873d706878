import type { IncomingMessage, ServerResponse } from 'node:http';
import { verify } from '../engine/capture/audit.js';
import { readHealth } from '../engine/store/health.js';
import { RetryLog } from '../engine/telemetry/logger.js';
import { renderMetrics } from '../engine/telemetry/metrics.js';
import { messageOf, SignalboxError } from '../errors.js';
import { within } from '../workers/deadline.js';
import { pingRedis } from '../workers/redis-probe.js';
import type { RedisSetting } from '../workers/redis.js';
import type { Context } from './context.js';

/** It passes other paths to `next`, as Express gives it, and otherwise answers them with 404. */
export type Monitor = (
  request: IncomingMessage,
  response: ServerResponse,
  next?: () => void,
) => void;

interface Instance {
  isClosing(): boolean;
  /** Only a worker needs Redis. */
  neededRedis(): RedisSetting | undefined;
}

interface Reply {
  readonly status: number;
  readonly type: string;
  readonly body: string;
}

const DEADLINE_MS = 3000;

/** Only codes: these pages have no login, and a message can name hosts and entities. */
const say = (status: number, code: string): Reply => ({
  status,
  type: 'application/json',
  body: `${JSON.stringify({ status: code })}\n`,
});

/** Gives `undefined` if the work is late. Callers share a run, so a server that hangs piles nothing up. */
function shared<T>(work: () => Promise<T>): () => Promise<T | undefined> {
  let running: Promise<T> | undefined;
  return async () => {
    const run = (running ??= work().finally(() => (running = undefined)));
    return (await within(DEADLINE_MS, run)) ? run : undefined;
  };
}

/** @internal */
export function monitor({ engine }: Context, instance: Instance): Monitor {
  const retryLog = new RetryLog(engine.logger);
  const readiness = shared(async () => {
    try {
      await verify(engine);
      const redis = instance.neededRedis();
      if (redis !== undefined) await pingRedis(redis);
      return say(200, 'ok');
    } catch (error) {
      retryLog.report('The readiness check', error);
      return say(503, error instanceof SignalboxError ? error.code : 'database-not-reached');
    }
  });
  const health = shared(() =>
    readHealth(engine.database).catch((error: unknown) => {
      retryLog.report('Reading the metrics', error);
      return undefined;
    }),
  );
  const pages = new Map<string, () => Reply | Promise<Reply>>([
    // A restart mends no server, so this asks none.
    ['health', () => say(200, 'ok')],
    [
      'ready',
      async () =>
        instance.isClosing() ? say(503, 'closed') : ((await readiness()) ?? say(503, 'timeout')),
    ],
    [
      'metrics',
      async () => ({ status: 200, ...(await renderMetrics(engine.counters, await health())) }),
    ],
  ]);

  async function answer(
    method: string | undefined,
    page: (() => Reply | Promise<Reply>) | undefined,
  ): Promise<Reply> {
    if (!page) return say(404, 'not-found');
    if (method !== 'GET' && method !== 'HEAD') return say(405, 'method-not-allowed');
    try {
      return await page();
    } catch (error) {
      engine.logger.error({ reason: messageOf(error) }, 'A monitoring page failed');
      return say(500, 'failed');
    }
  }

  return (request, response, next) => {
    // Express takes the mount path out of `url`, which for a mount at /metrics leaves nothing.
    const url = 'originalUrl' in request ? String(request.originalUrl) : (request.url ?? '');
    const [path = ''] = url.split('?');
    const page = pages.get(path.split('/').findLast(Boolean) ?? '');
    if (!page && next) {
      next();
      return;
    }
    request.resume();
    void answer(request.method, page).then(({ status, type, body }) => {
      if (response.headersSent) return;
      const headers = { 'content-type': type, 'cache-control': 'no-store', allow: 'GET, HEAD' };
      response
        .writeHead(status, { ...headers, 'content-length': Buffer.byteLength(body) })
        .end(body);
    });
  };
}
