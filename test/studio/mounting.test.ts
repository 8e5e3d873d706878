import { once } from 'node:events';
import { createServer } from 'node:http';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import express from 'express';
import Fastify from 'fastify';
import { expect, it, onTestFinished } from 'vitest';
import { createStudio, type Studio } from '../../studio/index.js';
import { sharedApp } from '../support/shared-app.js';
import { admin, authenticate, clientOf, listen } from '../support/studio.js';

const app = sharedApp({ worker: false });
const PATH = '/admin/flows';

const hosts: Record<string, (studio: Studio) => Promise<string>> = {
  Express: (studio) => listen(express().use(PATH, studio)),
  'Express after its body parser': (studio) =>
    listen(express().use(express.json()).use(PATH, studio)),
  async Fastify(studio) {
    const fastify = Fastify({ forceCloseConnections: true });
    onTestFinished(() => fastify.close());
    await fastify.register(studio.fastify, { prefix: PATH });
    return fastify.listen({ port: 0, host: '127.0.0.1' });
  },
  async NestJS(studio) {
    class Root {}
    Module({})(Root);
    const nest = await NestFactory.create(Root, { logger: false, forceCloseConnections: true });
    onTestFinished(() => nest.close());
    nest.use(PATH, studio);
    await nest.listen(0, '127.0.0.1');
    return nest.getUrl();
  },
};

it.each(Object.keys(hosts))('works under a path in %s', async (name) => {
  const url = (await hosts[name]!(createStudio(app.box, { authenticate }))) + PATH;
  const page = await fetch(url);
  expect([page.url, page.status]).toEqual([`${url}/`, 200]);
  const script = await fetch(new URL(/src="(.*?)"/.exec(await page.text())![1]!, page.url));
  expect(script.headers.get('content-type')).toMatch(/javascript/);
  await script.arrayBuffer();
  const again = await fetch(script.url, {
    headers: { 'if-none-match': script.headers.get('etag')! },
  });
  expect(again.status).toBe(304);

  const { ok, send } = clientOf(url, admin);
  expect(await ok('POST /signals', { name: 'hello', key: name })).toEqual({ sent: true });
  expect(await ok('GET /processes?limit=1')).toEqual({ items: [], next: null });
  expect((await clientOf(url, null).ask('GET /me')).status).toBe(401);
  const live = (await send('GET /live')).body!.getReader();
  expect((await live.read()).done).toBe(false);
  await live.cancel();
});

it('refuses to be made without a way to tell who is asking', () => {
  expect(() => createStudio(app.box, {} as never)).toThrow(/authenticate: expected a function/);
});

it('lets a server close while a page listens for live updates', async () => {
  const server = createServer(createStudio(app.box, { authenticate })).listen(0, '127.0.0.1');
  onTestFinished(() => server.closeAllConnections());
  await once(server, 'listening');
  const { send } = clientOf(`http://127.0.0.1:${server.address().port}`, admin);
  const live = await send('GET /live');
  server.close();
  await Promise.all([live.text(), once(server, 'close')]);
  expect(app.box.context.isClosed).toBe(false);
}, 20_000);
