import { expect, it } from 'vitest';
import { checkFile } from '../../flowcharts/check-file.js';
import { NODES } from '../../flowcharts/read/nodes.js';
import { definitions, xml } from '../support/bpmn.js';
import * as manual from '../support/docs.js';

const page = manual.page('elements');
const examples = manual.blocks('elements').filter(({ language }) => language === 'xml');

const ROOTS = /^<(signal|message|error|escalation) .*\/>$/gm;

function wrap(source: string): string {
  if (source.startsWith('<definitions')) return source;
  const process = xml('process', { id: 'p', 'sb:targetType': 'Lead' }, source.replace(ROOTS, ''));
  return definitions(process, ...(source.match(ROOTS) ?? []));
}

it.each(examples)(
  'the example on line $line of the page on elements has no problem',
  ({ text }) => {
    expect(checkFile(wrap(text)).problems).toEqual([]);
  },
);

it('the page on elements names every element that can be read', () => {
  expect(
    NODES.filter((name) => !page.includes(`<${name} `) && !page.includes(`\`${name}\``)),
  ).toEqual([]);
});
