import { describe, expect, it } from 'vitest';
import { Fault, suggest } from '../../../errors.js';
import { checkFile } from '../../../flowcharts/check-file.js';
import type { Catalog } from '../../../flowcharts/check/names.js';
import {
  element,
  end,
  flowchart,
  start,
  subProcess,
  task,
  userTask,
  when,
  xml,
  type Element,
  type Path,
} from '../../support/bpmn.js';

const ENTITIES: Record<
  string,
  { attributes: string[]; one: Record<string, string>; many: string[] }
> = {
  Lead: {
    attributes: ['id', 'status', 'amount', 'accountId'],
    one: { account: 'Account' },
    many: ['teams'],
  },
  Account: { attributes: ['id', 'industry'], one: {}, many: [] },
};

export const catalog: Catalog = {
  checkType(type) {
    if (ENTITIES[type]) return;
    throw new Fault('unknown-entity', `No "${type}". ${suggest(type, Object.keys(ENTITIES))}`);
  },
  checkPath(type, path) {
    const { attributes, one } = ENTITIES[type];
    const [head, ...rest] = path.split('.');
    if (one[head] && rest.length > 0) return this.checkPath(one[head], rest.join('.'), false);
    if (attributes.includes(path)) return;
    const hint = suggest(head, [...attributes, ...Object.keys(one)]);
    throw new Fault('unknown-attribute', `${type} has no "${head}". ${hint}`);
  },
  linkType: (type, path) => ENTITIES[type].one[path],
  signalLinks: (type) => ENTITIES[type].many,
  namesOf: (type) => ({ ...ENTITIES[type], links: Object.keys(ENTITIES[type].one) }),
};

export const lead = (...paths: Path[]) => flowchart('p', 'Lead', ...paths);
export const untargeted = (...paths: Path[]) => flowchart('p', undefined, ...paths);
export const alone = (node: Element) => lead([start(), node, end()]);
export const onTask = (...events: Element[]) =>
  lead([start(), userTask('t'), end()], ...events.map((one) => [one]));
export const handler = (...paths: Path[]) => subProcess('h', paths, { triggeredByEvent: true });
export const approval = (id: string) =>
  userTask(id, { 'sb:taskType': 'approve', 'sb:resultVariable': 'vote' });
export const extension = (inner: string) => `<extensionElements>${inner}</extensionElements>`;
export const multi = (attributes: Record<string, string>, inner = '') =>
  xml('multiInstanceLoopCharacteristics', attributes, inner);
export const association = (from: string, to: string) =>
  element('association', `${from}-${to}`, { sourceRef: from, targetRef: to });
export const undo = task('undo', { isForCompensation: true });
export const yes = when('$yes');
export const found = (source: string) =>
  checkFile(source, catalog).problems.map((one) => `${one.severity} ${one.code} ${one.elementId}`);

/** What is wrong; the only problem as "code element"; a part of the fix; the file. */
export type Case = [name: string, problem: string, fix: string, source: string];

export interface Cases {
  errors?: Case[];
  warnings?: Case[];
  valid?: [name: string, source: string][];
}

/** Declares a test for each case. */
export function testCases({ errors = [], warnings = [], valid = [] }: Cases) {
  const severities: [string, string, Case[]][] = [
    ['error', 'refuses', errors],
    ['warning', 'warns of', warnings],
  ];
  describe.each(severities.filter(([, , cases]) => cases.length > 0))(
    'an %s',
    (severity, verb, cases) => {
      it.each(cases)(
        `${verb} %s, with the element, the line and the fix`,
        (_, problem, fix, source) => {
          expect(found(source)).toEqual([`${severity} ${problem}`]);
          const [{ line, elementId, message }] = checkFile(source, catalog).problems;
          expect(source.split('\n')[line - 1]).toContain(` id="${elementId}"`);
          expect(message).toContain(fix);
        },
      );
    },
  );

  it.each(valid)('finds nothing wrong with %s', (_, source) => {
    expect(found(source)).toEqual([]);
  });
}
