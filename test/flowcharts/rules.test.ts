import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { Evaluator } from '../../engine/interpreter/expressions.js';
import type { RecordPort } from '../../engine/interpreter/ports.js';
import { fromPlain, toPlain } from '../../flowcharts/formula/convert.js';
import { formatProblem } from '../../flowcharts/problem.js';
import { checkRule } from '../../flowcharts/rules/check-rule.js';
import { originalOf } from '../../flowcharts/rules/original.js';
import type { RuleFormat } from '../../flowcharts/rules/rule.js';

const base = { name: 'r', entity: 'Lead', trigger: 'saved', actions: [{ action: 'ping' }] };
const messages = (given: unknown, format: RuleFormat = 'yaml') =>
  checkRule(given, format).problems.map((problem) => formatProblem('f', problem));

/** What an action is given for this parameter, where every attribute and `$v.list` are known. */
async function parameterOf(value: unknown) {
  const rule = { ...base, actions: [{ action: 'ping', parameters: { value } }] };
  const { runnable, problems } = checkRule(rule, 'json');
  expect(problems).toEqual([]);
  const task = runnable[0]!.nodes.find((node) => node.kind === 'serviceTask')!;
  const evaluator = new Evaluator({
    target: { type: 'Lead', id: '1' },
    records: { read: async () => 7 } as unknown as RecordPort,
    now: 0,
    timeZone: 'UTC',
    get: (name) => (name === 'v' ? fromPlain({ list: ['{$id}'] }, name) : undefined),
  });
  return toPlain(await evaluator.value(task.action.parameters.get('value')!));
}

const pieces = [...`'"\\<>&=$#{}@ \t\r\n;)a😀\u2028\u0085`, ']]>', '-->', '&amp;', '//', '\\n'];
const text = fc.array(fc.constantFrom(...pieces)).map((list) => list.join(''));
const seeded = { seed: 4, numRuns: 100 };

describe('values', () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      text,
      fc.tuple(fc.integer(), fc.integer({ min: -12, max: 5 })).map((n) => Number(n.join('e'))),
      fc.constantFrom(null, true, false),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(text, tie('value'), { maxKeys: 3, noNullPrototype: true }),
    ),
  }));

  it('reach an action as they were written', () =>
    fc.assert(
      fc.asyncProperty(value, text, async (any, written) => {
        expect(await parameterOf({ $value: any })).toEqual(any);
        if (!written.includes('{$')) expect(await parameterOf(written)).toBe(written);
      }),
      seeded,
    ));

  it.each([
    ['=1 + 1', '=1 + 1'],
    [' ${$amount}\n', ' $7\n'],
    [
      ['{$amount}', '{$$v.list.0}!', '{$$v.no.such}'],
      [7, '{$id}!', null],
    ],
    [
      { a: { $formula: '-amount; // why' }, b: { $value: '{$id}' } },
      { a: -7, b: '{$id}' },
    ],
    [JSON.parse('{"__proto__": 1}'), JSON.parse('{"__proto__": 1}')],
  ])('such as %j are filled once, and are otherwise no code', async (given, wanted) => {
    expect(await parameterOf(given)).toEqual(wanted);
  });
});

describe('problems', () => {
  const when = (...conditions: unknown[]) => ({ conditions });
  const run = (action: string, parameters: unknown) => ({ actions: [{ action, parameters }] });
  const loop: unknown[] = [];
  loop.push(loop, loop);

  it.each<[object, string]>([
    [{ name: 'a b' }, '"name": This must be a name of'],
    [{ entity: undefined }, '"entity": This is missing.'],
    [{ condition: [] }, '"condition": There is no "condition" here. Did you mean "conditions"?'],
    [{ trigger: 'create' }, '"trigger": There is no trigger "create". Did you mean "created"?'],
    [{ trigger: ['created'] }, '"trigger": This must be created, updated, saved, manual, rule,'],
    [{ trigger: { signal: 'approve' } }, '"trigger.signal": This must be an object signal'],
    [{ trigger: { signal: '@a.{$id}' } }, '"trigger.signal": This must be an object signal'],
    [{ trigger: { signal: '@create.Lead' } }, '"trigger.signal": Nothing broadcasts'],
    [{ trigger: { schedule: 'daily' } }, '"trigger.schedule": The timer cycle "daily"'],
    [{ trigger: { schedule: '@daily', timeZone: 'Mars' } }, '"trigger.timeZone": '],
    [when({ attribute: 'a' }), '"conditions[0]": This tests nothing.'],
    [when({ attribute: 'a', equal: 1 }), '"conditions[0].equal": There is no "equal" here. Did'],
    [when({ attribute: 'a', equals: undefined }), '"conditions[0].equals": This is missing.'],
    [when({ attribute: 'a', empty: 'yes' }), '"conditions[0].empty": This must be true or false'],
    [when({ attribute: 'a', oneOf: 'x' }), '"conditions[0].oneOf": This must be a list'],
    [when({ attribute: 'a', atMost: null }), '"conditions[0].atMost": This must be a number'],
    [when({ attribute: 'a', equals: new Date() }), '"conditions[0].equals": Write a date as text'],
    [when({ any: [] }), '"conditions[0].any": This list is empty.'],
    [when({ not: { formula: 'a = 1' } }), '"conditions[0].not.formula": Only a "formula" action'],
    [when({ formula: 'a) || (b' }), '"conditions[0].formula": line 1, column 2: '],
    [when({ formula: 'if (a) { 1; }' }), '"conditions[0].formula": This must give a value.'],
    [
      { trigger: 'manual', ...when({ attribute: 'a', changed: true }) },
      '"conditions[0].changed": "changed" looks at a change',
    ],
    [{ actions: [] }, '"actions": This list is empty.'],
    [{ actions: ['ping'] }, '"actions[0]": This must be an action'],
    [{ actions: [{ formula: 'a = ;' }] }, '"actions[0].formula": line 1, column 5: '],
    [run('{$name}', {}), '"actions[0].action": This must be the name of an action'],
    [run('sb:notfy', {}), '"actions[0]": There is no built-in action "sb:notfy". Did you mean'],
    [run('sb:notify', { users: 1 }), '"actions[0]": sb:notify needs the parameter "message".'],
    [run('sb:follow', { users: 1, tem: 1 }), '"actions[0].parameters.tem": sb:follow has no'],
    [run('ping', { a: '{$' }), '"actions[0].parameters.a": "{$" has a broken placeholder.'],
    [run('ping', { a: () => 1 }), '"actions[0].parameters.a": A rule holds only'],
    [run('ping', { a: '\u001b' }), '"actions[0].parameters.a": The character U+001B'],
    [run('ping', { a: loop }), '"actions[0].parameters.a[0][0]'],
    [
      { entity: undefined, trigger: 'manual', ...run('ping', { a: '{$id}' }) },
      '"actions[0].parameters.a": This needs a record.',
    ],
    [
      { entity: undefined, trigger: 'manual', ...run('sb:follow', { users: 1 }) },
      '"actions[0]": This needs a record.',
    ],
  ])('are told once, at their path (%#)', (change, wanted) => {
    expect(messages({ ...base, ...change })).toEqual([expect.stringContaining(`f ${wanted}`)]);
  });

  const yaml = (value: string) =>
    `name: r\ntrigger: manual\nactions:\n  - action: ping\n    parameters:\n      a: ${value}\n`;

  it.each<[RuleFormat, string | Buffer, string]>([
    ['yaml', yaml('{$name}'), 'f:6 "actions[0].parameters.a": Put the placeholder in quotes'],
    ['yaml', yaml('01234'), 'f:6: 01234 would be read as 1234.'],
    ['yaml', yaml('9007199254740993'), 'f:6: 9007199254740993 would be rounded'],
    ['yaml', yaml('@approve'), 'f:6: This is not valid YAML'],
    ['yaml', yaml('!secret x'), 'f:6: This is not valid YAML'],
    ['yaml', yaml('1\n      a: 2'), 'f:7: This key is given twice.'],
    ['yaml', yaml('1\n---\nname: s'), 'f:7: A file holds one rule.'],
    ['yaml', yaml('1').replace('r: ', 'r:\u00a0'), 'f:2: This line has a no-break space.'],
    ['yaml', `\`\`\`yaml\n${yaml('1')}\`\`\`\n`, 'f:1: This is a Markdown fence.'],
    ['yaml', Buffer.from(yaml('é'), 'latin1'), 'f:6: This is neither UTF-8 nor UTF-16.'],
    ['yaml', '# nothing', 'f:1: The file is empty.'],
    ['json', '{\n"a": NaN}', 'f:2: JSON has no NaN.'],
    ['json', '// note\n{}', 'f:1: JSON has no // comments.'],
    ['json', '{\r"a": 1\r"b": 2}', 'This is not valid JSON.'],
    ['json', '[]', 'f:1: This must be one rule'],
  ])('in %s text have their line (%#)', (format, source, wanted) => {
    expect(messages(source, format)).toEqual([expect.stringContaining(wanted)]);
  });

  it('are all that damage can cause, and never speak of XML', () => {
    const conditions = [{ any: [{ attribute: 'a', oneOf: [1] }, { formula: 'b > 1' }] }];
    const whole = stringify({
      ...base,
      conditions,
      ...run('sb:update', { values: { a: '{$b}' } }),
    });
    const damaged = fc.tuple(fc.nat(whole.length), fc.nat(12), text);
    fc.assert(
      fc.property(damaged, ([at, cut, added]) => {
        const source = whole.slice(0, at) + added.slice(0, 2) + whole.slice(at + cut);
        const { xml, problems } = checkRule(source, 'yaml');
        expect(xml === undefined).toBe(problems.length > 0);
        for (const { line, message } of problems) {
          expect(line).toBeLessThanOrEqual(source.split(/[\r\n]/).length);
          expect(message).not.toMatch(/XML|sb:targetType|<\w+>|too large/);
        }
      }),
      { ...seeded, numRuns: 400 },
    );
  });
});

it.each<[RuleFormat, string | Buffer]>([
  ['json', Buffer.from(`\uFEFF${JSON.stringify(base, null, '\t')}`, 'utf16le')],
  ['yaml', JSON.stringify(base)],
  ['yaml', Buffer.from(`\uFEFF---\r\n${stringify(base).replaceAll('\n', '\r\n')}`)],
  ['yaml', '<<: { name: r, entity: Lead }\ntrigger: saved\nactions: [{ action: ping }]'],
])('reads the same rule from each way to write %s (%#)', (format, source) => {
  expect(originalOf(checkRule(source, format).xml!)?.definition).toEqual(base);
});

it('takes hundreds of conditions', () => {
  const any = Array.from({ length: 500 }, (_, equals) => ({ attribute: 'a', equals }));
  expect(messages({ ...base, conditions: [{ any }] })).toEqual([]);
});
