import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { DataSource } from 'typeorm';
import { expect, it } from 'vitest';
import { checkFile } from '../../flowcharts/check-file.js';
import { BpmnError } from '../../index.js';
import { Account, entities, Lead } from '../support/entities.js';
import { sharedStack } from '../support/kit.js';
import { flowchart, order } from './order.js';

const stack = sharedStack();

it('emits a flowchart whose every path runs as it was written', async () => {
  const app = await stack().open({ dataSource: new DataSource({ type: 'postgres', entities }) });
  expect(await app.box.flowcharts.deploy(await order.toXml())).toMatchObject([{ warnings: [] }]);
  const [charge, refund, remind] = ['charge', 'refund', 'remind'].map((name) => app.stub(name));
  const { manager } = app.dataSource;
  const place = async (name: string, amount: string) => {
    const account = await manager.save(Account, { name: 'Gears' });
    const lead = await manager.save(manager.create(Lead, { name, amount, account }));
    await app.settled();
    return { lead, account, process: () => app.process('order', lead) };
  };

  const small = await place('Ada', '10');
  await app.box.broadcast(`delivered.${small.lead.id}`);
  (await small.process()).expectEnded().expectNotReached('approve');
  expect(charge.calls).toMatchObject([{ parameters: { sum: 10, tags: ['a', 1] } }]);
  expect(await manager.find(Lead)).toMatchObject([{ status: 'Won', count: 6, trail: 'Ada' }]);
  expect(await manager.existsBy(Account, { name: '= Ada' })).toBe(true);

  const [approved, rejected] = [await place('Bob', '5000'), await place('Cy', '5000')];
  await app.clock.advance('P5D');
  expect(remind.calls).toHaveLength(4);
  for (const { id, name } of await app.box.tasks.list()) {
    const resolution = name === 'Approve Bob' ? 'Approved' : 'Rejected';
    await app.box.tasks.resolve(id, { resolution });
  }
  await app.clock.advance('P14D');
  (await approved.process()).expectPassed('approve', 'charge', 'lost', 'refund').expectEnded();
  (await rejected.process()).expectPassed('rejected');
  expect(refund.calls).toHaveLength(1);

  const withdrawn = await place('Di', '5000');
  await manager.delete(Account, withdrawn.account.id);
  (await withdrawn.process()).expectPassed('drop').expectEnded();
  app.stub('charge', new BpmnError('DECLINED'));
  (await (await place('Eve', '10')).process()).expectPassed('declined', 'failed');
  expect(await stack().unreached()).toEqual([]);
});

it('draws every element and arrow, with no two shapes of a scope overlapping', async () => {
  const xml = await order.toXml();
  expect(await order.toXml()).toBe(xml);
  const [read] = checkFile(xml).flowcharts;
  expect(read.name).toBe('Orders & "quotes" <b>');
  const shape =
    /bpmnElement="([^"]+)"[^>]*>\s*<dc:Bounds x="(.+?)" y="(.+?)" width="(.+?)" height="(.+?)"/g;
  const boxes = new Map([...xml.matchAll(shape)].map(([, id, ...box]) => [id, box.map(Number)]));
  expect([...boxes.keys()].sort()).toEqual([...read.elements.keys()].sort());
  const ids = (pattern: RegExp) => [...xml.matchAll(pattern)].map(([, id]) => id).sort();
  expect(ids(/BPMNEdge[^>]* bpmnElement="(.+?)"/g)).toEqual(
    ids(/<(?:sequenceFlow|association) id="(.+?)"/g),
  );
  const nodes = [...read.elements.values()].filter(({ kind }) => kind !== 'boundaryEvent');
  const overlapping = nodes.filter((a) =>
    nodes.some((b) => {
      const [[x, y, w, h], [X, Y, W, H]] = [boxes.get(a.id)!, boxes.get(b.id)!];
      return a !== b && a.parent === b.parent && x < X + W && X < x + w && y < Y + H && Y < y + h;
    }),
  );
  expect(overlapping.map(({ id }) => id)).toEqual([]);
});

it('leaves a builder as it was, so that two flowcharts can share a beginning', async () => {
  const begun = flowchart('f').start('start');
  const [one, other] = await Promise.all([begun.end('one').toXml(), begun.end('other').toXml()]);
  expect([one.includes('"other"'), other.includes('"one"')]).toEqual([false, false]);
});

it('writes loops, calls, messages and timer starts as the engine reads them', async () => {
  const xml = await flowchart('f', { target: 'Lead', concurrent: true })
    .start('daily', { cycle: '0 9 * * *', timeZone: 'Asia/Tokyo', where: (x) => `${x.count} > 1` })
    .gateway('both', 'parallel')
    .call('bill', 'billing', { target: (x) => x.account, return: ['a', 'b'] })
    .wait('paid', { message: 'paid', correlationKey: (x) => x.name })
    .from('both')
    .userTask('chase', { repeat: { while: 'true', maximum: 3 }, resolutions: ['Yes', 'No'] })
    .throw('tell', { escalation: 'SLOW' })
    .toXml();
  const [{ concurrent, elements }] = checkFile(xml).flowcharts;
  expect({ concurrent, ...Object.fromEntries(elements) }).toMatchObject({
    concurrent: true,
    daily: { triggers: [{ kind: 'cycle' }], filter: { formula: { source: 'count > 1' } } },
    both: { kind: 'parallelGateway' },
    bill: { target: { link: 'account' }, returns: ['a', 'b'] },
    paid: { triggers: [{ type: 'message', key: { formula: { source: 'name' } } }] },
    chase: { loop: { type: 'standard', maximum: 3 }, resolutions: ['Yes', 'No'] },
    tell: { results: [{ type: 'escalation' }] },
  });
});

const begun = flowchart('f', { target: 'Lead' }).start('start');
it.each([
  ['At "start": this id is taken', () => begun.end('start')],
  ['At "two words": an id has', () => begun.end('two words')],
  ['Did you mean "start"?', () => begun.from('strat')],
  ['At "after": nothing leads here', () => begun.end('end').userTask('after')],
  ['leads nowhere', () => begun.when('true').toXml()],
  ['already has an otherwise', () => begun.otherwise().end('a').from('start').otherwise()],
  ['Did you mean "duration"?', () => begun.wait('w', { duraton: 'P1D' })],
  ['one trigger', () => begun.wait('w', { duration: 'P1D', message: 'm' })],
  ['Write a date as text', () => begun.update('u', { closeDate: new Date() })],
  ['must return the builder', () => begun.subProcess('s', () => undefined)],
  ['At "w": "@go" is an object signal', () => begun.wait('w', { customSignal: '@go' }).toXml()],
  ['At "s":', () => begun.script('s', 'status = ;').toXml()],
])('refuses a mistake with: %s', async (message, build) => {
  await expect((async () => build())()).rejects.toThrow(message);
});

it('has the compiler check entities, attributes and built-in signals', () => {
  const program = ts.createProgram([fileURLToPath(new URL('typed.ts', import.meta.url))], {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2023,
    types: [],
  });
  const file = program.getSourceFile(program.getRootFileNames()[0]);
  const errors = program.getSemanticDiagnostics(file).map(({ start, messageText }) => {
    const { line } = file.getLineAndCharacterOfPosition(start);
    return `${line + 1}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
  });
  expect(errors).toEqual([]);
});
