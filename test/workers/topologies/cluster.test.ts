import { describe, expect, inject, it } from 'vitest';
import { freePort } from '../../../embedded/listen.js';
import { spawnWorker } from '../../support/worker-process.js';
import { password, startRedisNode, type RedisNode } from './servers.js';
import {
  addLeads,
  approve,
  createSales,
  expectWorkThrough,
  neverPolling,
  patiently,
  replicated,
  slow,
} from './work.js';

async function startNode() {
  let bus = 0;
  const node = await startRedisNode(async () => [
    'cluster-enabled yes',
    `cluster-port ${(bus = await freePort())}`,
    'cluster-node-timeout 2000',
    'cluster-replica-validity-factor 0',
  ]);
  return { ...node, bus };
}

const ask = async ({ client }: RedisNode, ...words: (string | number)[]) =>
  String(await client.call('CLUSTER', ...words));

/** Three masters that share the slots, and a spare node with none. */
async function startCluster() {
  const nodes = await Promise.all([startNode(), startNode(), startNode(), startNode()]);
  const [spare, ...masters] = nodes;
  const bounds = [0, 5461, 10_922, 16_384];
  for (const [index, master] of masters.entries()) {
    await ask(master, 'SET-CONFIG-EPOCH', index + 1);
    await ask(master, 'ADDSLOTSRANGE', bounds[index]!, bounds[index + 1]! - 1);
  }
  for (const [index, node] of nodes.entries()) {
    for (const { address, bus } of nodes.slice(0, index)) {
      await ask(node, 'MEET', address.host, address.port, bus);
    }
  }
  await patiently(async () => {
    for (const node of nodes) expect(await ask(node, 'INFO')).toContain('cluster_state:ok');
  });
  return { spare, masters };
}

describe.skipIf(!inject('redisUrl'))('on Redis Cluster', slow, () => {
  it('keeps its keys in one slot, and follows that to a replica when its master dies', async () => {
    const { spare, masters } = await startCluster();
    // The one node that it is told of has no slot, so it has to find the others.
    const redis = { cluster: [spare.address], password };
    const app = await createSales({ redis });
    const worker = await spawnWorker(app, neverPolling);
    const keys = await patiently(async () => {
      const found = await Promise.all(masters.map(({ client }) => client.keys('*')));
      expect(found.flat()).not.toEqual([]);
      return found;
    });
    const owner = masters[keys.findIndex((some) => some.length > 0)]!;
    await expectWorkThrough(owner.client, app);
    const all = (await Promise.all(masters.map(({ client }) => client.keys('*')))).flat();
    expect(new Set(await Promise.all(all.map((key) => ask(owner, 'KEYSLOT', key)))).size).toBe(1);

    const ownerId = await ask(owner, 'MYID');
    await ask(spare, 'REPLICATE', ownerId);
    await patiently(async () => {
      for (const node of masters) expect(await ask(node, 'NODES')).toContain(`slave ${ownerId}`);
    });
    const ids = await addLeads(app, 60);
    await replicated(spare.client);
    await owner.kill();
    await approve(app, ids);
    await patiently(async () => expect(await spare.client.info()).toContain('role:master'));
    await expectWorkThrough(spare.client, app);
    expect(app.warnings.join()).not.toContain(password);
    expect(await worker.stop('SIGTERM')).toBe(0);
  });

  it('is examined by doctor, and cleared by uninstall', async () => {
    const { spare, masters } = await startCluster();
    const app = await createSales({ redis: { cluster: [spare.address], password } });
    const keys = async () =>
      (await Promise.all(masters.map(({ client }) => client.keys('*')))).flat();
    await patiently(async () => expect(await keys()).not.toEqual([]));
    const { findings } = await app.box.doctor();
    expect(findings.find(({ check }) => check === 'queue')).toMatchObject({ severity: 'ok' });
    await app.box.uninstall();
    expect(await keys()).toEqual([]);
  });
});
