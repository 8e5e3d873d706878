import { Command, Option } from 'commander';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { bundle } from './bundle.js';
import { errorCodes } from './codes.js';
import * as declare from './declare.js';
import { probeExtensions } from './extensions.js';
import { createProgram } from './program.js';
import { parse } from './sources.js';
import { breaksBetween } from './surface.js';

describe('the exports', () => {
  const PACKAGE = `
    export { Box } from './box.js'; export type { Options } from './tasks.js';
    ---
    import type { Tasks as Inner } from './tasks.js';
    export declare class Box { private engine; readonly tasks: Inner; close(): void; }
    export declare function give(box: Box): void;
    ---
    export interface Options { note?: string; user?: string | number; log?: (line: string) => void }
    interface Task { id: string; status: 'open' | 'done'; due: Date | null; parent?: Task }
    type Key<Row> = Row extends object ? keyof Row : never;
    export declare class Tasks {
      private store;
      resolve(id: string | number, options?: Options): Promise<Task[]>;
      sort<Row extends object>(rows: readonly Row[], key: Key<Row>): void;
    }
    export {};`;

  function bundled(text: string) {
    const folder = scratchFolder();
    const [index, box, tasks] = text.split('---');
    writeFiles(folder, { 'index.d.ts': index, 'box.d.ts': box, 'tasks.d.ts': tasks });
    const main = join(folder, 'index.d.ts');
    return bundle(createProgram([main]), { main });
  }
  function breaksAfter(from: string, to: string) {
    expect(PACKAGE).toContain(from);
    return breaksBetween('exports', bundled(PACKAGE), bundled(PACKAGE.replaceAll(from, to)));
  }

  it.each([
    ['an export is removed', 'export { Box }', 'export {}', 'main.Box is removed'],
    ['a class is only a type', 'export { Box }', 'export type { Box }', 'main.Box is removed'],
    ['a type is not exported', 'type { Options }', 'type {}', 'main.Options is removed'],
    ['a constructor is private', 'private engine', 'private constructor()', 'Box() is removed'],
    ['an inner method is private', 'resolve(', 'private resolve(', 'tasks.resolve is removed'],
    ['a method accepts less', 'id: string | number', 'id: string', 'resolve(id) was'],
    ['a parameter is required', 'options?:', 'options:', 'resolve(options) is required'],
    ['a parameter is removed', ', options?: Options', '', 'resolve(options) is removed'],
    ['an optional option is removed', 'note?: string;', '', '.note is removed'],
    ['an option accepts less', 'user?: string | number', 'user?: string', '.user was'],
    ['a required option is added', 'note?:', 'why: string; note?:', '.why is required'],
    ['a callback is given less', 'line: string', 'line: string | null', '.log(line) was'],
    ['a result loses a member', 'id: string;', '', 'resolve().id is removed'],
    ['a result may lack a member', 'id: string;', 'id?: string;', '.id may be missing'],
    ['a result may be null', 'id: string;', 'id: string | null;', 'resolve().id was'],
    ['a status is renamed', "'done'", "'closed'", '.status was'],
    ['a list must be mutable', 'readonly Row[]', 'Row[]', 'sort(rows) was'],
    ['a constraint is tighter', '<Row extends object>', '<Row extends { id: 1 }>', '<Row> was'],
    ['a computed type accepts less', 'keyof Row :', 'never :', 'sort(key) was'],
  ])('break when %s', (_, from, to, expected) => {
    expect(breaksAfter(from, to)).toContainEqual(expect.stringContaining(expected));
  });

  it.each([
    ['an export is added', 'export { Box }', 'export { Box, give }'],
    ['a method is added', 'close(): void;', 'close(): void; open(): void;'],
    ['a method gains a result', 'close(): void', 'close(): number'],
    ['an optional parameter is added', 'close()', 'close(force?: boolean)'],
    ['an optional option is added', 'note?:', 'why?: string; note?:'],
    ['an option accepts more', 'note?: string', 'note?: string | string[]'],
    ['a callback is given more', 'line: string', 'line: string, level: number'],
    ['a result gains a member', 'id: string;', 'id: string; name: string;'],
    ['a result is never null', 'Date | null', 'Date'],
    ['a status is added', "'done'", "'done' | 'paused'"],
    ['a private member is renamed', 'private store', 'private table'],
    ['types that are not exported are renamed', 'Task', 'Job'],
    ['a computed type is renamed', 'Key', 'Column'],
  ])('hold when %s', (_, from, to) => {
    expect(breaksAfter(from, to)).toEqual([]);
  });

  it('are not compared if a type does not resolve', () => {
    expect(() => breaksAfter('Date', 'Missing')).toThrow('does not compile');
  });
});

describe('the commands', () => {
  function declared(change: (command: Command) => unknown, name = 'list') {
    const program = new Command('box');
    change(program.command(name));
    return declare.declareCommands(program);
  }
  const status = (command: Command, ...choices: string[]) =>
    command.addOption(new Option('--status <status>').choices(choices));
  const usual = (command: Command) => status(command, 'open', 'done');
  const breaks = (now: string) => breaksBetween('commands', declared(usual), now);

  it.each([
    ['a command is renamed', declared(usual, 'show'), 'box list is removed'],
    ['a flag is removed', declared((c) => c.option('--all')), '--status is removed'],
    ['a flag has fewer choices', declared((c) => status(c, 'open')), '--status was'],
    ['a flag is required', declared((c) => usual(c).requiredOption('--x <x>')), '--x is required'],
    ['an argument is required', declared((c) => usual(c).argument('<id>')), '1 is required'],
  ])('break when %s', (_, now, expected) => {
    expect(breaks(now)).toEqual([expect.stringContaining(expected)]);
  });

  it('hold when a choice, a flag and an optional argument are added', () => {
    const now = declared((c) => status(c, 'open', 'done', 'any').option('--all').argument('[id]'));
    expect(breaks(now)).toEqual([]);
  });
});

describe('the routes', () => {
  const json = (schema: declare.Schema) => ({ content: { 'application/json': { schema } } });
  const shape = (...names: string[]): declare.Schema => ({
    type: 'object',
    properties: Object.fromEntries(names.map((name) => [name, { type: 'string' }])),
    required: names,
  });
  const limit = (maximum: number) => [
    { name: 'limit', required: false, schema: { type: 'integer', maximum } },
  ];
  function declared(change: Partial<declare.Operation>, path = '/tasks/{id}') {
    const post = {
      description: 'For any user.',
      parameters: limit(100),
      requestBody: json(shape('note')),
      responses: { 200: json(shape('id', 'name')) },
      ...change,
    };
    const components = { schemas: { Refusal: shape('code') } };
    return declare.declareRoutes({ paths: { [path]: { post } }, components });
  }
  const breaks = (now: string) => breaksBetween('routes', declared({}), now);

  it.each([
    ['a route is moved', declared({}, '/jobs/{id}'), 'POST /tasks/{} is removed'],
    ['users are kept out', declared({ description: 'For administrators.' }), '(caller) was'],
    ['a parameter is removed', declared({ parameters: [] }), '.limit is removed'],
    ['a limit is lower', declared({ parameters: limit(50) }), '.limit now has @most 50'],
    ['a field is required', declared({ requestBody: json(shape('note', 'x')) }), '.x is required'],
    ['less is answered', declared({ responses: { 200: json(shape('id')) } }), '.name is removed'],
  ])('break when %s', (_, now, expected) => {
    expect(breaks(now)).toEqual([expect.stringContaining(expected)]);
  });

  it('hold when a limit is higher and more is answered', () => {
    const responses = { 200: json(shape('id', 'name', 'more')) };
    expect(breaks(declared({ parameters: limit(200), responses }, '/tasks/{key}'))).toEqual([]);
  });
});

describe('the error codes', () => {
  const SOURCE = `
    class Fault { constructor(readonly code: string) {} }
    class Inheriting extends Fault {}
    class Unknown extends Fault { constructor(kind: 'a' | 'b') { super(\`unknown-\${kind}\`); } }
    const refuse = (place: string, code = 'by-default') => new Fault(code);
    refuse('not-a-code', late ? 'too-late' : 'too-early');
    new Inheriting('inherited');
    reply({ code: 'in-reply' });
    if (error.code === 'too-late' || error.code === 'only-compared') stop();`;
  const declared = (source: string) => declare.declareCodes(errorCodes([parse(source)]));

  it('are found wherever a literal becomes a code', () => {
    expect(errorCodes([parse(SOURCE)]).join(' ')).toBe(
      'by-default in-reply inherited too-early too-late unknown-a unknown-b',
    );
  });

  it('break when one is renamed, even if it is still compared with', () => {
    const now = declared(SOURCE.replace("? 'too-late'", "? 'overdue'"));
    expect(breaksBetween('codes', declared(SOURCE), now)).toEqual([
      'codes.codes.too-late is removed',
    ]);
  });
});

describe('the BPMN extension', () => {
  const task = { 'sb:due': undefined, 'sb:taskType': ['approve', 'review'] };
  const notify = { required: ['text'], optional: ['user', 'team'], oneOf: ['user', 'team'] };
  const declared = (
    userTask: declare.Extensions[string],
    action: object = {},
    name = 'sb:notify',
  ) =>
    declare.declareExtensions({ userTask }) +
    declare.declareActions({ [name]: { ...notify, ...action } });
  const breaks = (now: string) => breaksBetween('bpmn', declared(task), now);

  it.each([
    ['an attribute is removed', declared({ 'sb:taskType': undefined }), 'sb:due is removed'],
    ['a value is removed', declared({ ...task, 'sb:taskType': ['review'] }), 'sb:taskType was'],
    ['an action is renamed', declared(task, {}, 'sb:tell'), 'sb:notify is removed'],
    ['a parameter is removed', declared(task, { optional: ['user'] }), '.team is removed'],
    ['a parameter is required', declared(task, { required: ['text', 'x'] }), '.x is required'],
    ['a parameter is no longer enough', declared(task, { oneOf: ['user'] }), '(needsOneOf) was'],
  ])('breaks when %s', (_, now, expected) => {
    expect(breaks(now)).toEqual([expect.stringContaining(expected)]);
  });

  it('holds when an attribute is added and a parameter becomes optional', () => {
    const action = { required: [], optional: ['text', 'user', 'team'], oneOf: undefined };
    expect(breaks(declared({ ...task, 'sb:more': undefined }, action))).toEqual([]);
  });

  it('is not taken to accept everything when no refusal is recognised', () => {
    expect(() => probeExtensions(() => ({ problems: [] }), ['due'])).toThrow('No refusal');
  });
});
