import { DAY } from '../../time/period.js';

export const NANOS_PER_MILLISECOND = 1e6;
export const NANOS_PER_SECOND = 1e9;
export const NANOS_PER_MINUTE = 60 * NANOS_PER_SECOND;
export const NANOS_PER_HOUR = 60 * NANOS_PER_MINUTE;
export const NANOS_PER_DAY = 24 * NANOS_PER_HOUR;

/** Where a time is read off the clock. A local time has none. */
export interface Zone {
  /** In seconds ahead of UTC, at that time. */
  readonly offset: number;
  /** An IANA name, unless only an offset was given. */
  readonly name?: string;
}

/** The zone of `now()` and of the application's timestamps, which were written in none. */
export const IMPLIED_UTC: Zone = { offset: 0 };

abstract class Temporal {
  /** `isGiven`: it was read from a variable or an attribute, and not made by this expression. */
  constructor(readonly isGiven: boolean) {}
}

export class FeelDate extends Temporal {
  readonly type = 'date';

  /** `days` since 1970-01-01. */
  constructor(
    readonly days: number,
    isGiven = false,
  ) {
    super(isGiven);
  }
}

export class FeelTime extends Temporal {
  readonly type = 'time';

  /** `nanos` since midnight. */
  constructor(
    readonly nanos: number,
    readonly zone: Zone | undefined,
    isGiven = false,
  ) {
    super(isGiven);
  }
}

export class FeelDateTime extends Temporal {
  readonly type = 'date and time';

  /** `days` and `nanos` are those of the zone's own calendar and clock. */
  constructor(
    readonly days: number,
    readonly nanos: number,
    readonly zone: Zone | undefined,
    isGiven = false,
  ) {
    super(isGiven);
  }
}

/** A plain 'duration', such as P1M15D, is not the standard's. It only moves dates and timers. */
export type DurationType = 'years and months duration' | 'days and time duration' | 'duration';

export class Duration extends Temporal {
  constructor(
    readonly type: DurationType,
    readonly months: number,
    readonly nanos: bigint,
    isGiven = false,
  ) {
    super(isGiven);
  }
}

export type TemporalValue = FeelDate | FeelTime | FeelDateTime | Duration;

export const isTemporal = (value: unknown): value is TemporalValue => value instanceof Temporal;

export const ofMonths = (months: number): Duration =>
  new Duration('years and months duration', months, 0n);

export const ofNanos = (nanos: bigint): Duration =>
  new Duration('days and time duration', 0, nanos);

/** As a date and time, a date is its midnight in UTC. */
export const midnightOf = ({ days }: FeelDate): FeelDateTime =>
  new FeelDateTime(days, 0, { offset: 0 });

export function fromEpoch(milliseconds: number): FeelDateTime {
  const days = Math.floor(milliseconds / DAY);
  const nanos = Math.floor(milliseconds - days * DAY) * NANOS_PER_MILLISECOND;
  return new FeelDateTime(days, nanos, IMPLIED_UTC);
}

/** Since midnight in UTC, which may be less than none or more than a day. A local time is in UTC. */
export const utcNanosOf = ({ nanos, zone }: FeelTime | FeelDateTime): number =>
  nanos - (zone?.offset ?? 0) * NANOS_PER_SECOND;

export const utcMillisecondsOf = (value: FeelTime | FeelDateTime): number =>
  Math.floor(utcNanosOf(value) / NANOS_PER_MILLISECOND);

export const toEpoch = (value: FeelDateTime): number => value.days * DAY + utcMillisecondsOf(value);

export function given(value: TemporalValue): TemporalValue {
  if (value instanceof Duration) return new Duration(value.type, value.months, value.nanos, true);
  if (value instanceof FeelDate) return new FeelDate(value.days, true);
  if (value instanceof FeelTime) return new FeelTime(value.nanos, value.zone, true);
  return new FeelDateTime(value.days, value.nanos, value.zone, true);
}

export function clockOf(nanos: number): { hour: number; minute: number; second: number } {
  return {
    hour: Math.floor(nanos / NANOS_PER_HOUR),
    minute: Math.floor(nanos / NANOS_PER_MINUTE) % 60,
    second: Math.floor(nanos / NANOS_PER_SECOND) % 60,
  };
}
