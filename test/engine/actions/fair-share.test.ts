import { expect, it } from 'vitest';
import { allot } from '../../../engine/actions/fair-share.js';

const queue = (action: string, key = '', ready = 100) => ({ action, key, ready });
const running = (count: number, action: string, key = '') =>
  Array.from({ length: count }, () => ({ action, key }));
const room = { places: 20, most: Infinity, isSlow: false };
const slow = { ...room, isSlow: true };
const given = (...args: Parameters<typeof allot>) =>
  allot(...args).map(({ action, key, ready }) => `${action}${key} ${ready}`);

it('gives a lone action all places, and never more', () => {
  expect(given([queue('a')], [], room)).toEqual(['a 20']);
  expect(given([queue('a')], running(20, 'a'), slow)).toEqual([]);
});

it('shares among actions first, and then among their keys', () => {
  const queues = [queue('a', '1'), queue('a', '2'), queue('b')];
  expect(given(queues, [], room)).toEqual(['a1 5', 'a2 5', 'b 10']);
  expect(given(queues, running(10, 'b'), room)).toEqual(['a1 5', 'a2 5']);
});

it('counts each host as an action', () => {
  const queues = [queue('sb:http', '1'), queue('sb:http', '2'), queue('sb:http', '3'), queue('b')];
  expect(allot(queues, [], room).map(({ ready }) => ready)).toEqual([5, 5, 5, 5]);
});

it('keeps within what is ready and what the rate has left', () => {
  expect(given([queue('a', '', 2), queue('b')], [], { ...room, most: 7 })).toEqual(['a 2', 'b 5']);
});

it('runs another action or key beside attempts that hold all places, once they are slow', () => {
  const full = running(20, 'a', '1');
  expect(given([queue('b')], full, room)).toEqual([]);
  expect(given([queue('a', '1'), queue('b')], full, slow)).toEqual(['b 10']);
  expect(given([queue('a', '2')], full, slow)).toEqual(['a2 10']);
  expect(given([queue('b')], running(1, 'a'), { ...slow, places: 1 })).toEqual([]);
});

it('stays within four times its places when ever more keys hang', () => {
  const hanging: { action: string; key: string }[] = [];
  for (let key = 0; key < 200; key++) {
    for (const one of allot([queue('a', `${key}`)], hanging, slow))
      hanging.push(...running(one.ready, one.action, one.key));
  }
  expect(hanging.length).toBeLessThan(80);
  expect(given([queue('b')], hanging, slow)).toEqual(['b 10']);
});
