import { describe, expect, it } from 'vitest';
import { checkFile } from '../../../flowcharts/check-file.js';
import { formatProblem } from '../../../flowcharts/problem.js';
import {
  call,
  catchEvent,
  definitions,
  element,
  end,
  flowchart,
  link,
  process,
  script,
  signal,
  start,
  task,
  throwEvent,
  type Path,
} from '../../support/bpmn.js';
import { alone, found, lead } from './support.js';

describe('a file with several problems', () => {
  it('gets all of them at once, in the order of its lines', () => {
    const source = lead(
      [start('a', signal('go')), script('b', '$x = ;'), script('c', 'staus = 1;'), 'nowhere'],
      [element('serviceTask', 'd')],
    );
    expect(found(source)).toEqual([
      'error signal-kind a',
      'error formula-syntax b',
      'error unknown-attribute c',
      'error missing-action d',
      'warning unreachable d',
      'error dangling-reference c_nowhere',
    ]);
  });

  it('gets the line of a mistake inside a long script', () => {
    const source = alone(
      element('scriptTask', 'x', { name: 'Add\nup' }, '<script>\n$a = 1;\n$b = ;\n</script>'),
    );
    const [problem] = checkFile(source).problems;
    expect(source.split('\n')[problem.line - 1]).toBe('$b = ;');
    expect(formatProblem('a.bpmn', problem)).toMatch(/^a\.bpmn:6 "Add up": In the script, line 3/);
  });

  it('is told which link was probably meant', () => {
    const source = lead(
      [start(), throwEvent('x', link('retyr'))],
      [catchEvent('c', link('retry'))],
    );
    expect(checkFile(source).problems[0].message).toContain('Did you mean "retry"?');
  });

  it('has no names checked without a catalog', () => {
    expect(checkFile(flowchart('p', 'Laed', [script('x', 'staus = 1;')])).problems).toEqual([]);
  });

  it('needs an id on each flow, since joins tell flows apart by it', () => {
    expect(found(lead([start(), end()]).replace(' id="start_end"', ''))).toEqual([
      'error missing-id p',
    ]);
  });
});

describe('a pool that is only drawn', () => {
  const beside = (runs: Path, drawn: Path) =>
    definitions(process('p', {}, runs), process('q', { isExecutable: false }, drawn));

  it('does not stop the others with its problems', () => {
    const source = beside([call('c', 'q')], [element('serviceTask', 'x'), 'nowhere']);
    expect(checkFile(source).runnable.map(({ id }) => id)).toEqual(['p']);
    expect(found(source)).toEqual([
      'warning invalid-call c',
      'warning not-executable q',
      'warning missing-action x',
      'warning dangling-reference x_nowhere',
    ]);
  });

  it('does not excuse an element of the same id in a process that runs', () => {
    expect(found(beside([element('serviceTask', 'x')], [task('x')]))).toContain(
      'error missing-action x',
    );
  });
});
