import { Temporal } from 'temporal-polyfill';
import { Fault } from '../../errors.js';

/** An instant, with the wall clock and the zone that it was written in. */
export interface Moment {
  readonly time: number;
  /** The wall clock, as if it were UTC. It may be a time that a clock change skips. */
  readonly wall: number;
  readonly zone: string;
}

const DATE = String.raw`(?<date>\d{4}-\d\d-\d\d)`;
const TIME = String.raw`(?<hour>\d\d)(?::(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d{1,9}))?)?)?`;
const OFFSET = String.raw`(?<offset>Z|[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?)`;
const ZONE = String.raw`\[(?<bracketed>[\w+:/-]{1,64})\]|@(?<feel>[\w+:/-]{1,64})`;
const INSTANT = new RegExp(`^${DATE}(?:[T ]${TIME}${OFFSET}?)?(?:${ZONE})?$`, 'i');

const MAX_KNOWN_ZONES = 1000;
const knownZones = new Map<string, string>();

export function findZone(zone: string): string | undefined {
  const known = knownZones.get(zone);
  if (known !== undefined) return known;
  try {
    const { timeZoneId } = new Temporal.ZonedDateTime(0n, zone);
    if (knownZones.size < MAX_KNOWN_ZONES) knownZones.set(zone, timeZoneId);
    return timeZoneId;
  } catch {
    return undefined;
  }
}

/** Returns the zone's name in its usual spelling. */
export function checkZone(zone: string): string {
  const found = findZone(zone);
  if (found !== undefined) return found;
  throw new Fault(
    'invalid-time-zone',
    `${JSON.stringify(zone)} is not a time zone. Write an IANA name such as "Europe/Berlin", or "UTC".`,
  );
}

/** Reads an ISO 8601 date or date-time. Text with neither an offset nor a zone is in `zone`. */
export function parseInstant(text: string, zone: string): number | undefined {
  return parseMoment(text, zone)?.time;
}

export function parseMoment(text: string, zone: string): Moment | undefined {
  const parts = INSTANT.exec(text.trim())?.groups;
  if (!parts) return undefined;
  const { date = '', hour = '00', minute = '00', second = '00', fraction = '', offset } = parts;
  const written = `${date}T${hour}:${minute}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}Z`;
  const wall = Date.parse(written);
  // Date.parse would turn 31 April into 1 May.
  if (Number.isNaN(wall) || new Date(wall).toISOString() !== written) return undefined;

  const name = parts.bracketed ?? parts.feel;
  const named = name === undefined ? undefined : findZone(name);
  if (name !== undefined && named === undefined) return undefined;
  if (offset === undefined) {
    const local = named ?? checkZone(zone);
    return { time: fromWall(wall, local), wall, zone: local };
  }
  // The offset decides the instant, so that a change in a zone's rules cannot invalidate a date.
  const time = wall - offsetLength(offset);
  if (named !== undefined) return momentAt(time, named);
  return { time, wall, zone: time === wall ? 'UTC' : offset };
}

function offsetLength(offset: string): number {
  const digits = offset.replace(/\D/g, '').padEnd(4, '0');
  const minutes = Number(digits.slice(0, 2)) * 60 + Number(digits.slice(2));
  return (offset.startsWith('-') ? -minutes : minutes) * 60_000;
}

export function momentAt(time: number, zone: string): Moment {
  if (zone === 'UTC') return { time, wall: time, zone };
  const zoned = Temporal.Instant.fromEpochMilliseconds(Math.floor(time)).toZonedDateTimeISO(zone);
  return { time, wall: time + zoned.offsetNanoseconds / 1e6, zone };
}

/** @internal */
export function plainOf(wall: number): Temporal.PlainDateTime {
  const instant = Temporal.Instant.fromEpochMilliseconds(Math.floor(wall));
  return instant.toZonedDateTimeISO('UTC').toPlainDateTime();
}

/** A time that a clock change skips moves forward by the gap; one that it repeats is the first. */
export function fromWall(wall: number, zone: string): number {
  return zone === 'UTC' ? wall : plainOf(wall).toZonedDateTime(zone).epochMilliseconds;
}
