import { findZone, fromWall, momentAt } from '../../time/instant.js';
import { DAY } from '../../time/period.js';
import type { Run } from '../run.js';
import { DAYS_PER_CYCLE, daysOf } from './calendar.js';
import {
  FeelDateTime,
  FeelTime,
  NANOS_PER_DAY,
  NANOS_PER_MILLISECOND,
  NANOS_PER_SECOND,
  utcNanosOf,
  type Zone,
} from './values.js';

const STEPS_PER_ZONE = 10_000;
const STEPS_PER_OFFSET = 800;
/** Temporal finds a zone's changes by search, once for each season that it is asked about. */
const STEPS_PER_SEASON = 4000;
const DAYS_PER_SEASON = 60;
/** Before these years no zone has rules, and after them the rules only repeat. */
const [EARLIEST, LATEST] = [daysOf(1400, 1, 1), daysOf(2600, 1, 1)];
/** A time of day has no date to take a zone's offset from, so it has the offset of this one. */
const DAY_OF_TIMES = daysOf(2020, 1, 1);

// A run pays whether or not Temporal has an answer at hand, so that it never depends on other runs.
const paidFor = new WeakMap<Run, Set<string>>();

function payOnce(key: string, steps: number, run: Run): void {
  const paid = paidFor.get(run) ?? new Set<string>();
  if (!paid.has(key)) run.spend(steps);
  paidFor.set(run, paid.add(key));
}

export function isZoneName(name: string, run: Run): boolean {
  if (!/^[A-Za-z][\w+/-]{0,63}$/.test(name)) return false;
  payOnce(name, STEPS_PER_ZONE, run);
  if (findZone(name) !== undefined) return true;
  run.spend(STEPS_PER_SEASON);
  return false;
}

/** The milliseconds of a time at which the zone has the same rules, and that Temporal can hold. */
function lookUpTime(days: number, nanos: number, name: string, run: Run): number {
  const excess = days - Math.min(Math.max(days, EARLIEST), LATEST);
  const near = days - Math.trunc(excess / DAYS_PER_CYCLE) * DAYS_PER_CYCLE;
  payOnce(`${name} ${Math.floor(near / DAYS_PER_SEASON)}`, STEPS_PER_SEASON, run);
  run.spend(STEPS_PER_OFFSET);
  return near * DAY + Math.floor(nanos / NANOS_PER_MILLISECOND);
}

function normalized(days: number, nanos: number, zone: Zone): FeelDateTime {
  const carried = Math.floor(nanos / NANOS_PER_DAY);
  return new FeelDateTime(days + carried, nanos - carried * NANOS_PER_DAY, zone);
}

/** The same instant on another clock. `to` is a zone's name, or a fixed offset. */
export function inZone(value: FeelDateTime, to: string | Zone, run: Run): FeelDateTime {
  const nanos = utcNanosOf(value);
  let zone = to;
  if (typeof zone === 'string') {
    const { time, wall } = momentAt(lookUpTime(value.days, nanos, zone, run), zone);
    zone = { name: zone, offset: (wall - time) / 1000 };
  }
  return normalized(value.days, nanos + zone.offset * NANOS_PER_SECOND, zone);
}

/** A time that a clock change skips moves forward by the gap; one that it repeats is the first. */
export function onClockOf(name: string, days: number, nanos: number, run: Run): FeelDateTime {
  const wall = lookUpTime(days, nanos, name, run);
  const offset = (wall - fromWall(wall, name)) / 1000;
  return inZone(new FeelDateTime(days, nanos, { offset }), name, run);
}

/** A day and a time on the clock of `zone`, whose offset may be that of another day. */
export const dateTimeIn = (
  zone: Zone | undefined,
  days: number,
  nanos: number,
  run: Run,
): FeelDateTime =>
  zone?.name === undefined
    ? new FeelDateTime(days, nanos, zone)
    : onClockOf(zone.name, days, nanos, run);

export const timeIn = (name: string, nanos: number, run: Run): FeelTime =>
  new FeelTime(nanos, onClockOf(name, DAY_OF_TIMES, nanos, run).zone);
