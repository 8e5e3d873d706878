import { describe, expect, it } from 'vitest';
import { multi, zeebe } from '../../engine/interpreter/parts.js';
import { run } from '../../engine/interpreter/world.js';
import { element, script, start, wait, xml } from '../../support/bpmn.js';

const feel = (name: string, source: string, ...more: string[]) =>
  element(
    'scriptTask',
    `set-${name}`,
    { 'sb:resultVariable': name },
    xml('script', {}, `=${source.replaceAll('<', '&lt;')}`),
    ...more,
  );

/** Sets `x`, saves the process, and then runs `later`. */
async function afterSaving(source: string, ...later: ReturnType<typeof element>[]) {
  const world = await run([start(), feel('x', source), wait('go'), ...later]);
  world.state = JSON.parse(JSON.stringify(world.state));
  await world.signal('go');
  return world;
}

describe('a result that is kept in a variable', () => {
  it.each<[string, string, unknown]>([
    ['date("2030-01-31")', 'x + duration("P1M")', '2030-02-28'],
    ['date("2030-01-31")', '[x instance of date, x instance of string]', [true, false]],
    ['"2030-01-31"', 'x instance of string', true],
    ['duration("P1D")', 'x * 5', 'P5D'],
    ['duration("P1Y")', 'x.years', 1],
    ['time("10:00:00@Asia/Tokyo")', '[x.hour, x.timezone]', [10, 'Asia/Tokyo']],
    ['@"2030-01-10T12:00:00+02:00"', 'string(x)', '2030-01-10T12:00:00+02:00'],
    ['@"2030-01-10T12:00:00"', 'string(x)', '2030-01-10T12:00:00'],
    ['@"2030-10-27T02:30:00@Europe/Rome" + @"PT1H"', '[x.hour, x.time offset]', [2, 'PT1H']],
    [
      '{due: [1, [@"2030-01-31"], {in: @"P1D"}]}',
      'x.due[2][1] + get value(x.due[3], "in")',
      '2030-02-01',
    ],
    ['10 / 3', 'x = 10 / 3', true],
  ])('keeps the type of %s, so that %s is %j', async (first, second, expected) => {
    const world = await afterSaving(first, feel('y', second));
    expect(world.variables.y).toEqual(expected);
  });

  it.each<[string, string, unknown]>([
    ['date("2030-01-31")', 'date(x) < date("2030-02-01")', true],
    ['date("2030-01-31")', '"Due " + x', 'Due 2030-01-31'],
    [
      'date("2030-01-31")',
      '[x = "2030-01-31", x < "2031", x in ("2030-01-31")]',
      [true, true, true],
    ],
    ['date("2030-01-31")', '[substring(x, 1, 4), string join([x])]', ['2030', '2030-01-31']],
    ['date("2030-01-31")', 'date and time(x + "T10:00:00Z").hour', 10],
    ['duration("P1D")', 'date("2030-01-31") + duration(x)', '2030-02-01'],
    ['time("10:00:00")', 'time(x).hour', 10],
    ['@"2030-01-10T12:00:00"', 'x - @"2030-01-10T10:00:00Z"', 'PT2H'],
  ])('can still be used as the plain form of %s: %s is %j', async (first, second, expected) => {
    const world = await afterSaving(first, feel('y', second));
    expect(world.variables.y).toEqual(expected);
  });

  it('is text, a Date or a number to the application, to Formula and in placeholders', async () => {
    const world = await afterSaving(
      '{day: @"2030-01-31", lasts: [@"P1D"], at: @"2030-01-10T12:00:00+02:00", part: 1 / 3}',
      script('a', "$same = $x.day == '2030-01-31'; $json = json\\encode($x); $x['n'] = 1;"),
      feel('y', 'x.day + x.lasts[1]'),
      wait('on.{$$x.day}'),
    );
    const x = { day: '2030-01-31', lasts: ['P1D'], at: new Date('2030-01-10T10:00Z'), part: 1 / 3 };
    const json = JSON.stringify(x);
    expect(world.variables).toMatchObject({ x: { ...x, n: 1 }, same: true, json, y: '2030-02-01' });
    await world.signal('on.2030-01-31');
    expect(world.waiting).toEqual([]);
  });

  it('is stored in the form of the release, with its type beside it', async () => {
    const world = await run([start(), feel('x', '[1, @"P1D"]'), feel('y', '"P1D"'), wait('go')]);
    expect(world.state.tokens[0].variables).toEqual([
      ['x', [1, 'P1D'], [null, 'P1D']],
      ['y', 'P1D'],
    ]);
  });

  it('keeps its type through mappings', async () => {
    const mappings = xml(
      'zeebe:ioMapping',
      {},
      xml('zeebe:input', { source: '=x', target: 'own.day' }).xml +
        xml('zeebe:output', { source: '=own.day + duration("P1D")', target: 'next' }).xml,
    );
    const mapped = element('task', 'a', zeebe(mappings.xml));
    const world = await afterSaving('@"2030-01-31"', mapped, feel('y', 'next.month'));
    expect(world.variables).toMatchObject({ next: '2030-02-01', y: 2 });
  });

  it('keeps its type as an item and as an output of a multi-instance activity', async () => {
    const loop = multi({
      isSequential: 'true',
      'sb:collection': '=x',
      'sb:element': 'day',
      'sb:outputElement': '=day + duration("P1D")',
      'sb:outputCollection': 'later',
    });
    const each = element('userTask', 'a', loop);
    const world = await afterSaving(
      '[@"2030-01-31", @"2030-02-28"]',
      each,
      feel('y', 'later.month'),
    );
    await world.resolve('a');
    await world.resolve('a');
    expect(world.variables).toMatchObject({ later: ['2030-02-01', '2030-03-01'], y: [2, 3] });
  });
});
