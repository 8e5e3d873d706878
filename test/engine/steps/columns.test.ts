import { expect, it } from 'vitest';
import { checkFile } from '../../../flowcharts/check-file.js';
import { Entities } from '../../../orm/entities.js';
import { createApp } from '../../support/app.js';
import {
  end,
  flowchart,
  script,
  signal,
  start,
  subProcess,
  when,
  type Path,
} from '../../support/bpmn.js';
import { catchUp } from '../../support/waiting.js';

const onCreate = (...path: Path) =>
  flowchart('f', 'Lead', [start('start', signal('@create')), ...path]);

it('gives FEEL a date column as a date, and refuses a fraction for an integer column', async () => {
  const app = await createApp({ worker: false });
  await app.deploy(
    onCreate(
      script('late', '=closeDate < today()', { 'sb:resultVariable': 'late' }),
      script('set', 'if ($late) { count = amount; }'),
    ),
  );
  await app.leads.save([
    { closeDate: '2001-01-01', amount: '2.0' },
    { closeDate: '2999-01-01', amount: '2' },
    { closeDate: '2001-01-01', amount: '2.6' },
  ]);
  await catchUp(app);

  const leads = await app.leads.find({ order: { id: 'ASC' } });
  expect(leads.map(({ count }) => count)).toEqual([2, 0, 0]);
  const incidents = await app.box.incidents.list();
  expect(incidents).toMatchObject([{ code: 'formula-type', elementId: 'set' }]);
  expect(incidents[0].message).toMatch(/Lead\.count takes a whole number.*2\.6.*number\\round/);
});

it("finds the attribute or link that was meant among the application's entities", async () => {
  const app = await createApp({ worker: false });
  const source = onCreate(
    when('=amuont > 100'),
    subProcess('s', [], { 'sb:target': 'acount' }),
    end(),
  );
  const { problems } = checkFile(source, new Entities(app.dataSource));
  const hints = problems.map(({ message }) => /Did you mean "(.*?)"/.exec(message)?.[1]);
  expect(hints.sort()).toEqual(['account', 'amount']);
});
