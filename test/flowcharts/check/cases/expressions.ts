import {
  call,
  catchEvent,
  condition,
  end,
  script,
  start,
  task,
  userTask,
  when,
} from '../../../support/bpmn.js';
import { type Case, alone, approval, lead, multi, type Cases } from '../support.js';

export const expressions: Cases = {
  errors: [
    [
      'a broken placeholder',
      'invalid-placeholder x',
      '{$attribute}',
      alone(userTask('x', { name: 'Call {$name' })),
    ],
    ['bad Formula', 'formula-syntax x', 'column', alone(script('x', '$a = (1;'))],
    [
      'an assignment in a condition',
      'expression-has-effects x',
      '==',
      alone(catchEvent('x', condition('status = "Won"'))),
    ],
    [
      'JavaScript',
      'unknown-language x',
      'Formula or FEEL',
      alone(script('x', 'go()', { scriptFormat: 'javascript' })),
    ],
    ['JUEL', 'unknown-language start_end', 'Write Formula', lead([start(), when('${ok}'), end()])],
    [
      'JUEL as a collection',
      'unknown-language x',
      'Write Formula',
      alone(task('x', multi({ 'camunda:collection': '${a.b}' }))),
    ],
    [
      'XPath',
      'unknown-language start_end',
      '$ok',
      lead([start(), when("bpmn:getDataObject('ok')"), end()]),
    ],
  ],
  warnings: [
    ...[
      "$task.resolution == 'Aproved'",
      '$vote.resolution != "approved"',
      '=task.resolution = "Aproved"',
    ].map((source): Case => [
      `a misspelt resolution in ${source}`,
      'unlikely-resolution x_end',
      'Did you mean "Approved"?',
      lead([start(), approval('x'), when(source), end()]),
    ]),
    [
      'a script that only compares',
      'not-run x',
      'write "="',
      alone(script('x', "status == 'Won';")),
    ],
    [
      'a comparison in a branch before the result',
      'not-run x',
      'only compares',
      alone(script('x', "if ($a) { status == 'Won'; } 1;", { 'sb:resultVariable': 'r' })),
    ],
  ],
  valid: [
    [
      'the resolutions of any of its user tasks, and those of other variables',
      lead([
        start(),
        approval('a'),
        userTask('b'),
        when(
          "$task.resolution == 'Failed' || $vote.resolution == 'Rejected' || $screen.resolution == '4K'",
        ),
        end(),
      ]),
    ],
    [
      'a resolution that a called flowchart may return',
      lead([
        start(),
        approval('a'),
        call('c', 'other', { 'sb:return': 'task' }),
        when("$task.resolution == 'Signed'"),
        end(),
      ]),
    ],
    [
      'a comparison as a result',
      alone(script('x', "status == 'Won';", { 'sb:resultVariable': 'r' })),
    ],
  ],
};
