import { describe, expect, it } from 'vitest';
import { importEspoCrm } from '../../../flowcharts/espocrm/import.js';
import { sourceOf } from '../../../flowcharts/expression.js';
import { flow, node } from '../../support/espocrm.js';
import { run, type Plain } from '../formula-runner.js';
import { acting, chain, csv, imported, row, whole } from './support.js';

describe('elements', () => {
  const timer = { timerShift: 2, timerShiftUnits: 'hours', timerShiftOperator: 'plus' };
  const SETTINGS: Record<string, Plain> = {
    Conditional: { conditionsFormula: 'amount > 1' },
    Timer: timer,
    Signal: { signal: 'paid.{$id}' },
    Error: { errorCode: '404' },
    Escalation: { escalationCode: 'late' },
  };
  const typeOf = (kind: string) => kind.toLowerCase().replace('compensation', 'compensate');

  it.each(Object.keys(SETTINGS))(
    '%s events work on a boundary and in an event sub-process',
    (kind) => {
      const boundary = node(`eventIntermediate${kind}Boundary`, 'b', {
        attachedToId: 'x',
        ...SETTINGS[kind],
      });
      const start = node(`eventStart${kind}`, 'i', { isInterrupting: true, ...SETTINGS[kind] });
      const { element } = whole([
        ...chain(acting()),
        boundary,
        node('eventSubProcess', 'p', { dataList: [start] }),
      ]);
      const triggers = [{ type: typeOf(kind) }];
      expect(element('b')).toMatchObject({ triggers, interrupting: kind === 'Error' });
      expect(element('i')).toMatchObject({ triggers, interrupting: true });
    },
  );

  it.each([
    ...['Terminate', 'Signal', 'Error', 'Escalation', 'Compensation'].map((kind) => [
      `eventEnd${kind}`,
      kind,
    ]),
    ...['Signal', 'Escalation', 'Compensation'].map((kind) => [
      `eventIntermediate${kind}Throw`,
      kind,
    ]),
  ])('%s throws', (type, kind) => {
    const { element } = whole([
      node('eventStart', 's'),
      node(type, 'x', SETTINGS[kind]),
      flow('s', 'x'),
    ]);
    expect(element('x')).toMatchObject({ results: [{ type: typeOf(kind) }] });
  });

  it('an error end event needs no code', () => {
    const { element } = whole([node('eventEndError', 'x', { errorCode: null })]);
    expect(element('x')).toMatchObject({ results: [{ type: 'error' }] });
  });

  it('a compensation handler is associated, and not led to', () => {
    const { element } = whole([
      ...chain(acting(), node('eventIntermediateCompensationThrow', 't', { activityId: 'x' })),
      node('eventIntermediateCompensationBoundary', 'b', { attachedToId: 'x' }),
      node('taskScript', 'h', { formula: '$undone = true;' }),
      flow('b', 'h'),
    ]);
    expect(element('b')).toMatchObject({ handlers: ['id_h'], outgoing: [] });
  });

  it('timers count from now, from a field or by a formula', async () => {
    const time = (settings: Plain) =>
      sourceOf(
        whole(chain(node('eventIntermediateTimerCatch', 'x', { ...timer, ...settings }))).element(
          'x',
        ).triggers[0].value,
      );
    const given = { record: { dueOn: '2026-05-10' } };
    expect([time({}), time({ timerShiftUnits: 'months' })]).toEqual(['PT2H', 'P2M']);
    const before = time({ timerBase: 'field:dueOn', timerShiftOperator: 'minus' });
    expect(await run(before, given)).toBe('2026-05-09 22:00:00');
    expect(await run(time({ timerBase: 'formula', timerFormula: 'dueOn;' }), given)).toBe(
      '2026-05-10',
    );
  });

  it('a reply is awaited by the id of the email that was sent', () => {
    const send = node('taskSendMessage', '1m', { to: 'link:account', from: 'system' });
    const { xml, errors } = imported(
      chain(send, node('eventIntermediateMessageCatch', 'x', { repliedTo: '1m' })),
    );
    expect(xml).toContain('sb:correlationKey="$created_1m.messageId"');
    expect(xml).toContain('name="to" expression="account.emailAddress"');
    expect(new Set(errors.map(({ elementId }) => elementId))).toEqual(new Set(['id_1m']));
  });

  it("a gateway keeps EspoCRM's order, never takes an unlisted flow, and may just end", () => {
    const flowList = ['xb', 'xa'].map((id) => ({ id, conditionsFormula: `$${id}` }));
    const ends = ['a', 'b', 'c'].flatMap((id) => [node('eventEnd', id), flow('x', id)]);
    const { element, notes } = whole([node('gatewayExclusive', 'x', { flowList }), ...ends]);
    expect(element('x').outgoing.map((one) => one.isDefault || sourceOf(one.condition))).toEqual([
      '($xb)',
      '($xa)',
      'false',
      true,
    ]);
    expect(notes).toHaveLength(2);
  });

  it('a call finds its flowchart by id, or else by name', () => {
    const call = node('callActivity', 'x', { flowchartId: '7', flowchartName: 'Billing' });
    const rows = [row('Main', chain(call)), row('Billing', []), row('Renamed', [])];
    const withIds = ['name,targetType,data,id', ...rows.map((one, at) => [...one, at + 5])].join(
      '\n',
    );
    expect(importEspoCrm(csv(...rows))[0]!.xml).toContain('calledElement="billing"');
    expect(importEspoCrm(withIds)[0]!.xml).toContain('calledElement="renamed"');
  });

  it('a script that starts a process names it by its key', () => {
    const formula = "bpm\\startProcess('7', 'Lead', ifThen($task, id), 'sx'); // '7'";
    const main = [...row('Main', chain(node('taskScript', 'x', { formula }))), 7];
    expect(importEspoCrm(`name,targetType,data,id\n${main}`)[0]!.xml).toContain(
      "bpm\\startProcess('main', 'Lead', ifThen($task_ , id), 'id_sx'); // '7'",
    );
  });

  it('text stays text', () => {
    const text = '</task> & "{$ 5}" ]]>';
    const task = node('taskUser', 'x', { actionType: 'Review', name: text, instructions: '=1+1' });
    const { element } = whole(chain({ ...acting(), id: '1 "<', text }, task));
    const written = ({ parts }) => parts.filter((part) => typeof part === 'string').join('');
    expect([element('x').title, element('x').instructions].map(written)).toEqual([text, '=1+1']);
    expect(element('x').incoming[0].source.name).toBe(text);
  });
});
