import { describe, expect, it } from 'vitest';
import { flow, node } from '../../support/espocrm.js';
import { type Plain } from '../formula-runner.js';
import { acting, chain, imported, test, waitFor, whole } from './support.js';

describe('what cannot be carried over', () => {
  const gateway = (entry: Plain) =>
    node('gatewayExclusive', 'x', { flowList: [{ id: 'xex', ...entry }] });
  const script = (formula: string) => node('taskScript', 'x', { formula });

  it.each<[Plain, RegExp]>([
    [
      gateway({ conditionsAny: [test('isEmpty'), test('soundsLike', 'a')] }),
      /comparison "soundsLike"/,
    ],
    [gateway({ conditionsFormula: 'false) || (true' }), /formula does not run/],
    [gateway({ conditionsFormula: '// later' }), /formula is empty/],
    [gateway({ conditionsFormula: "status = 'New'" }), /assigns/],
    [gateway({ conditionsAll: 'many' }), /"conditionsAll" is not a list/],
    [gateway({ conditionsAll: [test('equals', 1, { negated: true })] }), /setting "negated"/],
    [
      gateway({ conditionsAll: [test('isEmpty', null, { fieldToCompare: 'a || true' })] }),
      /not the name/,
    ],
    [waitFor({ conditionsAll: [test('changed')] }), /only a start event/],
    [
      waitFor({ conditionsAll: [test('isEmpty', null, { fieldToCompare: 'created:q.a' })] }),
      /creates "q"/,
    ],
    [script("ext\\email\\send('a');"), /formula does not run/],
    [script('deleted = true;'), /deletes a record/],
    [script("bpm\\startProcess('gone', 'Lead', id);"), /"gone" cannot be found/],
    [script("$a = '\u0001';"), /control character/],
    [acting({ type: 'runService', methodName: 'optOut' }), /Action 1: .* is PHP/],
    [acting({ type: 'updateProcessEntity' }), /process as a record/],
    [acting({ type: 'constructor' }), /action "constructor"/],
    [acting({ type: 'triggerWorkflow', workflowName: 'Chase' }), /rule "Chase"/],
    [acting({ type: 'createEntity', link: 'Task', formula: 'name = status;' }), /another record/],
    [
      acting({
        type: 'applyAssignmentRule',
        assignmentRule: 'Round-Robin',
        targetTeamId: 't',
        targetUserPosition: 'Lead',
      }),
      /position/,
    ],
    [
      acting({ type: 'sendRequest', requestType: 'GET', requestUrl: 'https://example.com/{#key}' }),
      /secret/,
    ],
    [
      node('taskSendMessage', 'x', {
        to: 'targetEntity',
        emailTemplateId: '1',
        emailTemplateName: 'Hello',
      }),
      /template "Hello"/,
    ],
    [
      node('taskUser', 'x', { actionType: 'Approve', assignmentType: 'rule:Round-Robin' }),
      /Round-Robin/,
    ],
    [node('eventIntermediateMessageCatch', 'x'), /any email/],
    [
      node('eventIntermediateTimerCatch', 'x', { timerShift: 1, timerShiftUnits: 'moons' }),
      /moons/,
    ],
    [node('callActivity', 'x', { flowchartName: 'Elsewhere' }), /"Elsewhere" cannot be found/],
    [node('subProcess', 'x', { target: 'other:a', dataList: [] }), /target "other:a"/],
    [node('gatewayParallel', 'x', { quorum: 2 }), /setting "quorum"/],
    [node('taskRobot', 'x'), /element "taskRobot"/],
  ])('%j is listed, kept, and stops the deployment', (item, what) => {
    const { lost, errors, xml } = imported(chain(item));
    expect(lost).toMatchObject([{ elementId: 'id_x', what: expect.stringMatching(what) }]);
    expect(errors.map(({ elementId }) => elementId)).toContainEqual(expect.stringMatching(/^id_x/));
    expect(xml).toMatch(
      new RegExp(`<documentation>Not carried over: .*In EspoCRM: .*${item.type}`),
    );
  });

  it.each<[Plain[], RegExp]>([
    [
      [node('eventStartTimer', 'x', { scheduling: '0 9 * * 1', targetReportName: 'Stale' })],
      /report "Stale"/,
    ],
    [[node('eventStartConditional', 'x', { triggerType: 'sequential' })], /trigger "sequential"/],
    [[node('eventStartSignal', 'x', { signal: '=1' })], /as code/],
    [[...chain(acting()), flow('x', 'nowhere')], /lacks an element/],
    [[...chain(acting()), node('eventEnd', 'z'), flow('x', 'z')], /Several flows/],
    [[], /no elements/],
  ])('a flowchart like %j does not deploy', (list, what) => {
    const { lost, errors } = imported(list);
    expect(lost).toMatchObject([{ what: expect.stringMatching(what) }]);
    expect(errors).not.toEqual([]);
  });

  it('is not shown to the person who gets a user task', () => {
    const { element, notes } = whole(chain(node('taskUser', 'x', { actionType: 'Review' })));
    expect([notes.length, element('x').instructions]).toEqual([1, undefined]);
  });
});
