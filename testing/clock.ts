import { z } from 'zod';
import { parse } from '../api/input.js';
import { sql } from '../db/sql.js';
import type { Engine } from '../engine/engine.js';
import { timeAt } from '../engine/interpreter/state.js';
import { readBacklog } from '../engine/store/backlog.js';
import { listPendingTimers } from '../engine/store/waits.js';
import { refusingNow, SignalboxError } from '../errors.js';
import { parseSchedule, type TimerKind } from '../flowcharts/time/schedule.js';
import { administer, type TestDatabase } from './database.js';

// The engine reads the time from PostgreSQL alone. A test database has time functions of its own,
// ahead of the built-in ones on the search path, so the engine under test is the one in production.

const FUNCTIONS = ['now', 'transaction_timestamp', 'statement_timestamp', 'clock_timestamp'];
const MOST_STOPS = 2000;
/** A condition that reads the clock is due every minute, but is read at most this often per advance. */
const MOST_READINGS = 50;
const MICROSECONDS = 1000;

const instant = z.union([z.date(), z.string()], 'expected a Date, or an ISO 8601 date');

function resolve(kind: TimerKind, text: string, zone: string, from: number): number {
  return refusingNow(() => parseSchedule(kind, text, zone).next(from) ?? from);
}

function timeOf(given: Date | string, zone: string, what: string): number {
  const date = parse(instant, given, what);
  return typeof date === 'string' ? resolve('date', date, zone, 0) : date.getTime();
}

/** @internal Must come before any table, since a column's default binds its function once. */
export async function installClock(
  { name, url }: TestDatabase,
  start: Date | string | undefined,
  zone: string,
): Promise<void> {
  const lead =
    start === undefined
      ? '0'
      : `${timeOf(start, zone, 'the option "now"')} * 1000::bigint - date_part('epoch', now()) * 1000000`;
  const functions = FUNCTIONS.map(
    (one) => `
      CREATE FUNCTION signalbox_clock.${one}() RETURNS timestamptz LANGUAGE sql
      ${one === 'clock_timestamp' ? 'VOLATILE' : 'STABLE'}
      AS $$ SELECT pg_catalog.${one}() + lead * interval '1 microsecond' FROM signalbox_clock.setting $$;`,
  );
  await administer(
    url,
    `CREATE SCHEMA signalbox_clock;
    CREATE TABLE signalbox_clock.setting AS SELECT (${lead})::bigint AS lead;
    ${functions.join('')}
    ALTER ROLE CURRENT_USER IN DATABASE ${name} SET search_path = "$user", public, signalbox_clock, pg_catalog`,
  );
}

/** The time of one test's database. It also runs on by itself, as real time does. */
export class TestClock {
  /** @internal */
  constructor(
    private readonly engine: Engine,
    private readonly settle: () => Promise<void>,
  ) {}

  async now(): Promise<Date> {
    return new Date(timeAt((await readBacklog(this.engine.database)).now));
  }

  /** Lets milliseconds or an ISO 8601 duration pass. Each timer on the way fires at its own time. */
  async advance(duration: number | string): Promise<void> {
    const shape = z.union([z.number(), z.string()], 'expected milliseconds, or text such as "P3D"');
    const given = parse(shape, duration, 'clock.advance()');
    await this.pass((now) =>
      typeof given === 'number'
        ? now + given
        : resolve('duration', given, this.engine.timeZone, now),
    );
  }

  /** Advances to a date. Text that names no zone is in the configured one. */
  async advanceTo(date: Date | string): Promise<void> {
    const end = timeOf(date, this.engine.timeZone, 'clock.advanceTo()');
    await this.pass(() => end);
  }

  private async pass(endFrom: (now: number) => number): Promise<void> {
    await this.settle();
    const began = await this.now();
    const end = new Date(endFrom(began.getTime()));
    if (!(end >= began)) {
      throw new SignalboxError(
        'invalid-argument',
        `The clock only goes forward, and stands at ${began.toISOString()}. To begin earlier, give open() the option "now".`,
      );
    }
    const span = (end.getTime() - began.getTime()) * MICROSECONDS;
    // Counted in jumps, so that the real time which the steps take is not taken from a later timer.
    for (let left = span, stops = 0; left > 0; stops++) {
      if (stops === MOST_STOPS) {
        throw new SignalboxError(
          'too-many-timers',
          `Timers fired ${MOST_STOPS} times on the way to ${end.toISOString()}. Advance by less, or end the cycle first.`,
        );
      }
      const jump = Math.ceil(Math.min(left, await this.untilNextStop(span / MOST_READINGS)));
      await this.engine.database.query(
        sql`UPDATE signalbox_clock.setting SET lead = lead + ${jump}`,
      );
      left -= jump;
      await this.settle();
    }
  }

  private async untilNextStop(betweenReadings: number): Promise<number> {
    const { database } = this.engine;
    const { now, schedule } = await readBacklog(database);
    const waits = await listPendingTimers(database);
    return waits.reduce(
      (nearest, { due, wait, state }) => {
        const isReading = state.waits.some(({ id, kind }) => id === wait && kind === 'conditional');
        return Math.min(nearest, Math.max(due - now, isReading ? betweenReadings : 0));
      },
      schedule === null ? Infinity : Math.max(schedule - now, 0),
    );
  }
}
