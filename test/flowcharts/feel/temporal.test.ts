import fc from 'fast-check';
import { Temporal } from 'temporal-polyfill';
import { describe, expect, it } from 'vitest';
import { examples, written } from './runner.js';

describe('reading and writing', () => {
  examples(String.raw`
    [date("2032-02-29"), date("2031-02-29"), date("31-02-01"), date(2031, 13, 1)] → [2032-02-29, null, null, null]
    [date("-0044-03-15"), date(123456789, 1, 2), date(1000000000, 1, 1)] → [-0044-03-15, 123456789-01-02, null]
    [time("08:15:00.250"), time("08:15:00+00:00"), time("08:15:00+19:00")] → [08:15:00.25, 08:15:00Z, null]
    [time(8, 15, 1.5, @"-PT90M"), time(24, 0, 0), time(@"2030-01-01")] → [08:15:01.5-01:30, null, 00:00:00Z]
    date and time("2030-12-31T24:00:00") → 2031-01-01T00:00:00
    date and time("2030-01-10T12:00:00+0200") → 2030-01-10T12:00:00+02:00
    date and time("2030-07-01T12:00:00+02:00[Europe/Rome]") → 2030-07-01T12:00:00@Europe/Rome
    @"987654321-07-01T12:00:00.000000001@Europe/Rome" → 987654321-07-01T12:00:00.000000001@Europe/Rome
    [@"2030-07-01T12:00:00@Nowhere/Town", @"2030-07-01T12:00:00Z@Europe/Rome"] → [null, null]
    [@"PT50H", @"P14M", @"-PT0.5S", @"P0Y", @"P0D", @"P2W", @"PT"] → [P2DT2H, P1Y2M, -PT0.5S, P0M, PT0S, P14D, null]
  `);
});

describe('zones', () => {
  examples(String.raw`
    date and time("2030-01-10T12:00:00+02:00") - date and time("2030-01-10T10:00:00Z") → PT0S
    @"2030-01-10T12:00:00+02:00" = @"2030-01-10T11:00:00@Europe/Rome" → true
    is(@"2030-01-10T12:00:00+02:00", @"2030-01-10T10:00:00Z") → false
    [@"12:00:00+02:00" - @"09:00:00Z", @"12:00:00+02:00" < @"11:00:00Z"] → [PT1H, true]
    @"2030-01-10T12:00:00" - @"2030-01-10T10:00:00Z" → null
    date and time(@"2030-01-10T23:00:00Z", "Asia/Tokyo") → 2030-01-11T08:00:00@Asia/Tokyo
    date and time(@"2030-01-10T23:00:00Z", "-03:00") → 2030-01-10T20:00:00-03:00
    date and time(@"2030-01-10T23:00:00", "Asia/Tokyo") → 2030-01-10T23:00:00@Asia/Tokyo
    date and time(@"2030-01-10", @"09:00:00", "Asia/Tokyo") → 2030-01-10T09:00:00@Asia/Tokyo
    date and time(@"2030-07-01", @"09:00:00@Europe/Rome").time offset → PT2H
    @"2030-03-30T12:00:00@Europe/Rome" + @"P1D" → 2030-03-31T13:00:00@Europe/Rome
    @"2030-03-15T12:00:00@Europe/Rome" + @"P1M" → 2030-04-15T12:00:00@Europe/Rome
    @"2030-03-31T02:30:00@Europe/Rome" → 2030-03-31T03:30:00@Europe/Rome
    (@"2030-10-27T02:30:00@Europe/Rome" + @"PT1H").time offset → PT1H
  `);
});

describe('arithmetic', () => {
  examples(String.raw`
    [duration("P1D") * 5, 5 * duration("P1D"), duration("P1D") / 4, -duration("P1D")] → [P5D, P5D, PT6H, -P1D]
    [@"P1Y" * 1.5, @"P1Y" / 5, -@"P1Y", @"P1Y" * (1 / 3), abs(@"-P1M")] → [P1Y6M, P2M, -P1Y, P4M, P1M]
    [@"P1D" / @"PT16H", @"P1Y" / @"P3M", @"P1D" / 0, @"P1D" / @"PT0S"] → [1.5, 4, null, null]
    [@"P1D" - @"PT1H", @"P1Y" + @"P1D", @"P1M" > @"P1D", @"P1D" * 1e900] → [PT23H, null, null, null]
    [@"2030-01-31" + @"P1M", @"P1Y" + @"2028-02-29", @"2030-01-01" - @"P13M"] → [2030-02-28, 2029-02-28, 2028-12-01]
    [@"2030-01-01" + @"PT47H", @"2030-01-01" - @"PT1S"] → [2030-01-02, 2029-12-31]
    @"2030-01-31" + duration("P1M2D") → 2030-03-02
    [@"2030-03-01" - @"2030-02-01", @"2030-01-02" - @"2030-01-01T18:00:00Z"] → [P28D, PT6H]
    [@"23:00:00Z" + @"PT2H", @"01:00:00" - @"P3DT2H", @"01:00:00" + @"P1M"] → [01:00:00Z, 23:00:00, null]
    [@"2030-01-01" + @"2030-01-01", @"2030-01-01" + 1, "on " + @"2030-01-01"] → [null, null, null]
    @"2030-01-01" + @"P999999999Y" → null
    years and months duration(@"2030-01-31", @"2031-03-30") → P1Y1M
    years and months duration(@"2031-03-30", @"2030-01-31T08:00:00") → -P1Y1M
  `);
});

describe('properties and the calendar', () => {
  examples(String.raw`
    {t: @"2030-05-06T07:08:09@Asia/Tokyo", all: [t.year, t.month, t.day, t.weekday, t.hour, t.minute, t.second, t.timezone, t.time offset]}.all → [2030, 5, 6, 1, 7, 8, 9, "Asia/Tokyo", PT9H]
    {d: @"-P1DT2H3M4S", all: [d.days, d.hours, d.minutes, d.seconds, d.years]}.all → [-1, -2, -3, -4, null]
    [@"P27M".years, @"P27M".months, @"2030-01-01".hour, @"08:00:00".time offset] → [2, 3, null, null]
    [day of week(@"2030-05-06"), month of year(@"2030-05-06T00:00:00")] → ["Monday", "May"]
    [last day of month(@"2032-02-03"), today(), now()] → [2032-02-29, 2031-03-04, 2031-03-04T23:30:00Z]
  `);

  it('agrees with Temporal on any day', () => {
    const days = fc.integer({ min: -700_000, max: 2_900_000 });
    const property = fc.property(days, fc.integer({ min: -500, max: 500 }), (count, months) => {
      const day = Temporal.PlainDate.from('1970-01-01').add({ days: count });
      const source = `{d: @"${day}", all: [d.weekday, day of year(d), week of year(d), d + @"P1M" * ${months}]}.all`;
      const expected = [day.dayOfWeek, day.dayOfYear, day.weekOfYear, day.add({ months })];
      expect(written(source)).toBe(`[${expected.join(', ')}]`);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});
