import { describe, expect, it } from 'vitest';
import { at, flow, node } from '../../support/espocrm.js';
import { chain, whole } from './support.js';

describe('the layout', () => {
  const numbers = (xml: string, id: string) =>
    new RegExp(`bpmnElement="id_${id}"[^>]*>(.*?)</bpmndi:BPMN(Shape|Edge)`, 's')
      .exec(xml)![1]!
      .match(/-?\d+/g)!
      .map(Number);
  const dataList = [node('task', 'in', at(100, 60))];

  it('keeps places, nests sub-processes, and routes flows from their side', () => {
    const { xml } = whole([
      node('eventStart', 's', at(40, 40)),
      node('subProcess', 'p', {
        ...at(200, 200),
        width: 200,
        height: 120,
        isExpanded: true,
        dataList,
      }),
      node('eventIntermediateErrorBoundary', 'b', { ...at(160, 263), attachedToId: 'p' }),
      flow('s', 'p', { startDirection: 'd' }),
    ]);
    expect(numbers(xml, 's')).toEqual([42, 42, 36, 36]);
    expect(numbers(xml, 'p')).toEqual([150, 210, 300, 180]);
    expect(numbers(xml, 'in')).toEqual([240, 260, 120, 80]);
    expect(numbers(xml, 'b')).toEqual([222, 372, 36, 36]);
    expect(numbers(xml, 'sp')).toEqual([60, 78, 60, 300, 150, 300]);
  });

  it('leads a flow back around the shapes', () => {
    const back = flow('b', 'a', { startDirection: 'u' });
    const tasks = [node('task', 'a', at(100, 100)), node('task', 'b', at(200, 100))];
    const { xml } = whole([...tasks, back]);
    expect(numbers(xml, 'ba')).toEqual([300, 110, 300, 90, 150, 90, 150, 110]);
  });

  it('gives a collapsed sub-process a diagram of its own', () => {
    const { xml } = whole(chain(node('subProcess', 'p', { isExpanded: false, dataList })));
    expect(xml).toMatch(/<bpmndi:BPMNPlane [^>]*bpmnElement="id_p">\s*<[^>]*bpmnElement="id_in"/);
  });
});
