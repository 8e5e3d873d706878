import { boundary, signal, start, throwEvent, wait } from '../../../support/bpmn.js';
import { alone, handler, lead, onTask, type Cases } from '../support.js';

export const signals: Cases = {
  errors: [
    [
      'a start on a regular signal',
      'signal-kind x',
      '"@approve"',
      lead([start('x', signal('approve'))]),
    ],
    [
      'a start on a regular signal with an id',
      'signal-kind x',
      '"@update"',
      lead([start('x', signal('update.Lead.{$id}'))]),
    ],
    [
      'a start on a regular signal of a link',
      'signal-kind x',
      '"@relate.teams"',
      lead([start('x', signal('relate.Lead.{$id}.teams'))]),
    ],
    [
      'a wait for an object signal',
      'signal-kind x',
      '"approve.{$id}"',
      alone(wait('x', '@approve')),
    ],
    [
      'a boundary event on an object signal',
      'signal-kind x',
      '"update.Lead.{$id}"',
      onTask(boundary('x', 't', signal('@update'))),
    ],
    [
      'a handler of an object signal',
      'signal-kind x',
      '"relate.Lead.{$id}.teams"',
      onTask(handler([start('x', signal('@relate.teams'))])),
    ],
    [
      'a signal name that is only "@"',
      'invalid-name x',
      'Write one',
      alone(throwEvent('x', signal('@'))),
    ],
  ],
  warnings: [
    [
      'a start on "@create.Lead"',
      'signal-kind x',
      'Use "@create"',
      lead([start('x', signal('@create.Lead'))]),
    ],
    ['a placeholder with no dollar', 'unlikely-signal x', '{$id}', alone(wait('x', 'paid.{id}'))],
    [
      'a placeholder as in JavaScript',
      'unlikely-signal x',
      '{$id}',
      alone(wait('x', 'paid.${id}')),
    ],
    [
      'an update of no record',
      'unlikely-signal x',
      '"update.Lead.{$id}"',
      alone(wait('x', 'update.Lead')),
    ],
    [
      'a start on "@created"',
      'unlikely-signal x',
      '"@create"?',
      lead([start('x', signal('@created'))]),
    ],
    [
      'a placeholder with no braces',
      'unlikely-signal x',
      '{$id}',
      alone(wait('x', 'approved.$id')),
    ],
  ],
};
