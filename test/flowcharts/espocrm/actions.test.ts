import { describe, expect, it } from 'vitest';
import { constantText, sourceOf } from '../../../flowcharts/expression.js';
import { run, type Plain } from '../formula-runner.js';
import { acting, chain, value, whole } from './support.js';

describe('actions', () => {
  const post = {
    type: 'sendRequest',
    requestType: 'POST',
    requestUrl: 'https://example.com/{$id}',
  };
  const request = { url: post.requestUrl, method: 'POST' };
  const owner = value({ assignedUserId: 'u1', assignedUserName: 'Ada' });

  it.each<[Plain, string, Plain]>([
    [
      { type: 'updateEntity', fields: { assignedUser: owner } },
      'update',
      { 'values.assignedUserId': "'u1'" },
    ],
    [
      {
        type: 'updateEntity',
        fields: { teams: value({ teamsIds: ['t'] }, { actionType: 'remove' }) },
      },
      'unlink',
      { link: 'teams', other: "list('t')" },
    ],
    [
      {
        type: 'updateRelatedEntity',
        link: 'account',
        fields: [],
        formula: "name = targetEntity\\attribute('name');",
      },
      'update',
      { link: 'account', 'values.name': "(entity\\attribute('name'))" },
    ],
    [
      {
        type: 'createRelatedEntity',
        link: 'calls',
        fields: {
          on: { subjectType: 'field', field: 'dueOn', shiftDays: '-1', shiftUnit: 'days' },
        },
      },
      'createRelated',
      { link: 'calls', 'values.on': 'datetime\\addDays(dueOn, -1)' },
    ],
    [
      { type: 'relateWithEntity', link: 'teams', entityId: 't' },
      'link',
      { link: 'teams', other: "list('t')" },
    ],
    [
      { type: 'applyAssignmentRule', assignmentRule: 'Least-Busy', targetTeamId: 't' },
      'assign',
      { rule: 'leastBusy', team: "list('t')" },
    ],
    [
      { type: 'makeFollowed', whatToFollow: 'link:account', recipient: 'link:createdBy' },
      'follow',
      { link: 'account', users: 'createdById' },
    ],
    [
      { type: 'startBpmnProcess', flowchartName: 'Test', elementId: 'sx' },
      'startProcess',
      { flowchart: 'test', startEvent: 'id_sx' },
    ],
    [
      {
        ...post,
        contentType: 'application/json',
        content: '{"a": "{$$message}"}',
        headers: ['X-Key: {#secrets.crm}'],
      },
      'http',
      {
        ...request,
        'headers.X-Key': '{#crm}',
        contentType: 'application/json',
        body: '{"a": "{$$message_}"}',
      },
    ],
    [
      { ...post, content: '{"a b": "1&{$name}", "c": 2}' },
      'http',
      {
        ...request,
        contentType: 'application/x-www-form-urlencoded',
        body: 'a%20b=1%26{$name}&c=2',
      },
    ],
    [
      { ...post, requestType: 'GET', content: '{"q": "{$name}"}' },
      'http',
      { ...request, method: 'GET', 'query.q': '{$name}' },
    ],
  ])('%j becomes sb:%s', (given, name, parameters) => {
    const { action } = whole(chain(acting(given))).element('x');
    expect(constantText(action.name)).toBe(`sb:${name}`);
    const sources = Array.from(action.parameters, ([key, one]) => [key, sourceOf(one)]);
    expect(Object.fromEntries(sources)).toEqual(parameters);
  });

  it('a payload in a variable is sent as the same JSON, be it text or an object', async () => {
    const given = { ...post, contentType: 'application/json', contentVariable: '$v' };
    const body = sourceOf(
      whole(chain(acting(given)))
        .element('x')
        .action.parameters.get('body'),
    );
    for (const v of ['{"a":1}', { a: 1 }])
      expect(await run(body, { variables: { v } })).toEqual({ a: 1 });
  });

  it('a script finds the last response as text', async () => {
    const read = {
      type: 'executeFormula',
      formula: "json\\retrieve(workflow\\lastHttpResponseBody(), 'id')",
    };
    const scripts = whole(chain(acting(post, read)))
      .element('x')
      .nodes.flatMap(({ script }) => (script ? sourceOf(script) : []));
    const _response = {
      status: 200,
      headers: { 'content-type': 'application/json' },
      body: { id: 7 },
    };
    expect(await run(scripts.join('\n'), { variables: { _response } })).toBe(7);
  });
});
