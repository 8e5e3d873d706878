import { describe, expect, it } from 'vitest';
import { positionAt, type Listening } from '../../../engine/interpreter/state.js';
import type { Lookup } from '../../../engine/steps/lookups.js';
import { NextEvents } from '../../../engine/steps/next-events.js';
import type { Process } from '../../../engine/steps/process.js';
import type { Cause } from '../../../engine/store/items.js';

// Times are in milliseconds here, as due times are.
const HORIZON = 100;

const wait = (id: number, fields: Partial<Listening>) =>
  ({ id, kind: 'signal', channels: [], after: 0, ...fields }) as Listening;
const timer = (id: number, due: number, after = 0) =>
  wait(id, { kind: 'timer', due, after: positionAt(after) });
const forSignal = (id: number, name: string, after = 0) =>
  wait(id, { channels: [name], after: positionAt(after) });
const forMessage = (id: number, name: string, after = 0) =>
  wait(id, { kind: 'message', channels: [name], after: positionAt(after) });
const logged = (kind: Cause['kind'], name: string, time: number): Cause => ({
  kind,
  name,
  position: positionAt(time),
});

/** As much of a process as `NextEvents` reads. */
function processWith(waits: Listening[], id = 'p', started = 0) {
  const state = { waits };
  const awaits = (wanted: number) => state.waits.some((open) => open.id === wanted);
  return { row: { id, started }, state, isRunnable: true, awaits } as unknown as Process;
}

function close({ state }: Process, id: number) {
  Object.assign(state, { waits: state.waits.filter((open) => open.id !== id) });
}

function setUp(processes: Process[], log: Cause[] = []) {
  /** The ids of the waits in each call. */
  const lookups: number[][] = [];
  const findCauses = async (asked: readonly Lookup[]) => {
    lookups.push(asked.map(({ wait }) => wait.id));
    return asked.map(({ wait: { channels, after }, horizon }) =>
      log.find(
        ({ kind, name, position }) =>
          channels.includes(name) &&
          position <= horizon &&
          (kind === 'message' || position > after),
      ),
    );
  };
  const events = new NextEvents(findCauses, positionAt(HORIZON), processes);
  /** Closes the earliest wait, as its step would. */
  async function take() {
    const next = await events.earliest();
    if (!next) return undefined;
    const { process, wait, cause, position } = next;
    close(process, wait.id);
    if (cause?.kind === 'message') log.splice(log.indexOf(cause), 1);
    events.forgetMessage(cause);
    return `${process.row.id}${wait.id} ${cause?.name ?? 'timer'} ${position / positionAt(1)}`;
  }
  async function takeAll() {
    const taken: string[] = [];
    for (let next = await take(); next; next = await take()) taken.push(next);
    return taken;
  }
  return { events, lookups, take, takeAll };
}

describe('the order of events', () => {
  it('merges timers, signals and messages by position, with one lookup for all waits', async () => {
    const { takeAll, lookups } = setUp(
      [processWith([forSignal(1, 'go'), timer(2, 20), forMessage(3, 'paid')])],
      [logged('message', 'paid', 10), logged('signal', 'go', 30)],
    );
    expect(await takeAll()).toEqual(['p3 paid 10', 'p2 timer 20', 'p1 go 30']);
    expect(lookups).toEqual([[1, 3]]);
  });

  it('breaks a tie by the age of the process, then its id, then the age of the wait', async () => {
    const { takeAll } = setUp([
      processWith([timer(1, 5)], 'a', 2),
      processWith([timer(1, 5)], 'c', 1),
      processWith([timer(3, 5), timer(2, 5)], 'b', 1),
    ]);
    expect(await takeAll()).toEqual(['b2 timer 5', 'b3 timer 5', 'c1 timer 5', 'a1 timer 5']);
  });

  it('goes up to the horizon, and no further', async () => {
    const { takeAll } = setUp([processWith([timer(1, HORIZON), timer(2, HORIZON + 1)])]);
    expect(await takeAll()).toEqual(['p1 timer 100']);
  });

  it('puts an overdue timer and an early message where their waits opened', async () => {
    const { takeAll } = setUp(
      [processWith([timer(1, 5, 40), forMessage(2, 'paid', HORIZON)])],
      [logged('message', 'paid', 10)],
    );
    expect(await takeAll()).toEqual(['p1 timer 40', 'p2 paid 100']);
  });

  it.each([
    [9, 'p1 timer 9'],
    [10, 'p1 go 10'],
    [11, 'p1 go 10'],
  ])('resumes a wait with a signal at 10 and a timer at %i as "%s"', async (due, expected) => {
    const both = wait(1, { channels: ['go'], due });
    const { takeAll } = setUp([processWith([both])], [logged('signal', 'go', 10)]);
    expect(await takeAll()).toEqual([expected]);
  });

  it('takes in a wait that opens on the way, ahead of later events', async () => {
    const process = processWith([timer(1, 10), timer(2, 50)]);
    const { events, take, takeAll } = setUp([process], [logged('signal', 'go', 20)]);
    await take();
    const opened = forSignal(3, 'go', 10);
    Object.assign(process.state, { waits: [...process.state.waits, opened] });
    events.track(process, [opened]);
    expect(await takeAll()).toEqual(['p3 go 20', 'p2 timer 50']);
  });
});

describe('a wait', () => {
  it('keeps its event until it is closed', async () => {
    const process = processWith([timer(1, 10)]);
    const { events } = setUp([process]);
    expect(await events.earliest()).toMatchObject({ wait: { id: 1 } });
    expect(await events.earliest()).toMatchObject({ wait: { id: 1 } });
    close(process, 1);
    expect(await events.earliest()).toBeUndefined();
  });

  it('is not looked up if it is closed, has no channel, or opened at the horizon', async () => {
    const waits = [forSignal(1, 'go'), wait(2, { kind: 'job' }), forSignal(3, 'go', HORIZON)];
    const process = processWith(waits);
    const { takeAll, lookups } = setUp([process], [logged('signal', 'go', 10)]);
    close(process, 1);
    expect(await takeAll()).toEqual([]);
    expect(lookups).toEqual([]);
  });

  it('has no event while its process is held, and has it again after a retry', async () => {
    const process = processWith([forSignal(1, 'go')]);
    const { events, takeAll } = setUp([process], [logged('signal', 'go', 10)]);
    await events.earliest();
    Object.assign(process, { isRunnable: false });
    expect(await takeAll()).toEqual([]);
    Object.assign(process, { isRunnable: true });
    events.track(process, process.state.waits);
    expect(await takeAll()).toEqual(['p1 go 10']);
  });

  it('loses its old due time when its timer is moved', async () => {
    const process = processWith([timer(1, 10), timer(2, 20)]);
    const { events, takeAll } = setUp([process]);
    events.track(process, [timer(1, 30)]);
    expect(await takeAll()).toEqual(['p2 timer 20', 'p1 timer 30']);
  });

  it.each([
    ['is not looked up again if it is unchanged', forSignal(1, 'go'), 'p1 go 10', 1],
    ['is looked up again if it listens from later on', forSignal(1, 'go', 10), 'p1 go 20', 2],
    ['is looked up again if its channel changes', forSignal(1, 'stop'), 'p1 stop 30', 2],
  ])('%s', async (_, changed, expected, calls) => {
    const process = processWith([forSignal(1, 'go')]);
    const { events, takeAll, lookups } = setUp(
      [process],
      [logged('signal', 'go', 10), logged('signal', 'go', 20), logged('signal', 'stop', 30)],
    );
    await events.earliest();
    events.track(process, [changed]);
    expect(await takeAll()).toEqual([expected]);
    expect(lookups).toHaveLength(calls);
  });

  it('is still looked up if it was tracked twice before its first lookup', async () => {
    const process = processWith([forSignal(1, 'go')]);
    const { events, takeAll, lookups } = setUp([process], [logged('signal', 'go', 10)]);
    events.track(process, process.state.waits);
    expect(await takeAll()).toEqual(['p1 go 10']);
    expect(lookups).toEqual([[1]]);
  });
});

describe('several waits for one name', () => {
  it('all hear one signal', async () => {
    const waits = [forSignal(1, 'go'), forSignal(2, 'go')];
    const { takeAll } = setUp([processWith(waits)], [logged('signal', 'go', 10)]);
    expect(await takeAll()).toEqual(['p1 go 10', 'p2 go 10']);
  });

  it('take one message each, and only those that lost theirs look again', async () => {
    const waits = [...[1, 2, 3].map((id) => forMessage(id, 'paid')), forMessage(4, 'sent')];
    const { takeAll, lookups } = setUp(
      [processWith(waits)],
      [logged('message', 'paid', 10), logged('message', 'paid', 20), logged('message', 'sent', 30)],
    );
    expect(await takeAll()).toEqual(['p1 paid 10', 'p2 paid 20', 'p4 sent 30']);
    expect(lookups).toEqual([[1, 2, 3, 4], [2, 3], [3]]);
  });
});
