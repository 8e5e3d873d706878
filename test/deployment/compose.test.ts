import type { SignalboxConfig } from 'signalbox';
import { expect, inject, it, onTestFinished, vi } from 'vitest';
import { workerOptions } from '../../api/options.js';
import { findProgram } from '../../embedded/programs.js';
import config from '../../examples/crm/signalbox.config.js';
import { administer } from '../support/app.js';
import { closedPort } from '../support/ports.js';
import { eventually } from '../support/waiting.js';
import { containerOf, readServices, type Service } from './compose.js';
import { buildImage, finalStage } from './image.js';

const secrets = {
  POSTGRES_PASSWORD: 'p@ss/word#?',
  SIGNALBOX_TOKEN: 'a-token-that-is-long-enough',
};
const services = readServices(secrets);

/** What the PostgreSQL image does with its variables, on the tests' server. */
async function createRoleAndDatabase({ environment = {} }: Service) {
  const { POSTGRES_USER: user, POSTGRES_PASSWORD: password, POSTGRES_DB: database } = environment;
  await administer(`CREATE ROLE ${user} LOGIN PASSWORD '${password}'`);
  onTestFinished(() => administer(`DROP ROLE ${user}`));
  await administer(`CREATE DATABASE ${database} OWNER ${user}`);
  onTestFinished(() => administer(`DROP DATABASE ${database} WITH (FORCE)`));
}

type Container = ReturnType<typeof containerOf>;

async function startHealthy(container: Container, ...more: string[]) {
  const running = container.start(...more);
  // Each check is a program, so checking more often would only slow the service down.
  await vi.waitFor(async () => expect(await container.isHealthy(), running.output()).toBe(true), {
    timeout: 30_000,
    interval: 400,
  });
  return running;
}

it.skipIf(!inject('redisUrl'))(
  'migrates, runs a process on its workers, serves the studio and stops cleanly',
  { timeout: 120_000 },
  async () => {
    const image = buildImage();
    const ports = {
      5432: Number(new URL(inject('databaseUrl')).port),
      6379: await closedPort(),
      4455: await closedPort(),
    };
    const container = (service: Service, more = {}) =>
      containerOf(service, image, { ...ports, ...more });

    await createRoleAndDatabase(services.postgres);
    // The npm package of PostgreSQL has no client programs.
    if (findProgram('pg_isready'))
      expect(await container(services.postgres).isHealthy()).toBe(true);
    await startHealthy(container(services.redis), '--bind', '127.0.0.1');

    const migration = await container(services.migrate).start().ended;
    expect(migration).toEqual({
      code: 0,
      output: expect.stringContaining('lead-follow-up version 1: deployed'),
    });

    const workers: Container[] = [];
    while (workers.length < Number(services.worker.deploy?.replicas))
      workers.push(container(services.worker, { 9464: await closedPort() }));
    const containers = [container(services.studio), ...workers];
    expect(await Promise.all(containers.map((one) => one.isHealthy()))).not.toContain(true);
    const running = await Promise.all(containers.map((one) => startHealthy(one)));

    const api = `http://127.0.0.1:${ports[4455]}/api`;
    async function ask(path: string, body?: object) {
      const response = await fetch(api + path, {
        method: body ? 'POST' : 'GET',
        headers: {
          authorization: `Bearer ${secrets.SIGNALBOX_TOKEN}`,
          'content-type': 'application/json',
        },
        body: JSON.stringify(body),
      });
      return response.json();
    }
    expect((await fetch(`${api}/processes`)).status).toBe(401);
    await ask('/records/Lead', { values: { name: 'Ada', company: 'Engines', amount: '48000' } });
    await eventually(async () =>
      expect(await ask('/records/Lead/1')).toMatchObject({ values: { status: 'Assigned' } }),
    );
    expect(await ask('/processes?flowchart=lead-follow-up')).toMatchObject({
      items: [{ status: 'active', hasIncident: false }],
    });

    for (const { child } of running) child.kill('SIGTERM');
    const ends = await Promise.all(running.map(({ ended }) => ended));
    const worker = { code: 0, output: expect.stringContaining('worker-stopped') };
    expect(ends).toMatchObject([{ code: 0 }, worker, worker]);
  },
);

it('starts the workers and the studio after a migration that waits for healthy servers', () => {
  const healthy = { condition: 'service_healthy' };
  expect(services.migrate).toMatchObject({
    restart: 'no',
    depends_on: { postgres: healthy, redis: healthy },
  });
  for (const { depends_on } of [services.worker, services.studio])
    expect(depends_on).toEqual({ migrate: { condition: 'service_completed_successfully' } });
});

it('gives a worker 3 seconds more to stop than its shutdown timeout', () => {
  const { worker = {} }: SignalboxConfig = config;
  const seconds = Number(/^(\d+)s$/.exec(services.worker.stop_grace_period ?? '')?.[1]);
  expect(seconds * 1000).toBeGreaterThanOrEqual(workerOptions.parse(worker).shutdownTimeout + 3000);
});

it.each(Object.keys(secrets))('has no default for %s', (name) => {
  expect(() => readServices({ ...secrets, [name]: '' })).toThrow(`${name} is missing`);
});

it('publishes only the studio, and only on the loopback address', () => {
  const published = Object.values(services).flatMap(({ ports }) => ports ?? []);
  expect(published).toEqual(['127.0.0.1:4455:4455']);
});

it('does not run as root', () => {
  expect(finalStage().findLast(({ name }) => name === 'USER')?.rest).toBe('node');
});
