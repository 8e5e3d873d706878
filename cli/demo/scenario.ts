import type { DataSource } from 'typeorm';
import type { Signalbox } from '../../api/signalbox.js';
import { SignalboxError } from '../../errors.js';
import { Lead } from '../../examples/crm/entities/lead.js';
import { Opportunity } from '../../examples/crm/entities/opportunity.js';
import { Team } from '../../examples/crm/entities/team.js';
import { User } from '../../examples/crm/entities/user.js';
import type { User as Acting } from '../../orm/acting.js';
import { print } from '../output.js';
import type { ProgressPrinter } from './progress.js';
import { row } from './lines.js';

/** The sales team, which gets the leads. Returns its one member, as the studio's user. */
export function seed(dataSource: DataSource): Promise<Acting> {
  const email = 'grace@example.com';
  return dataSource.transaction(async (manager) => {
    const sales =
      (await manager.findOneBy(Team, { name: 'Sales' })) ??
      (await manager.save(Team, { name: 'Sales' }));
    const user =
      (await manager.findOneBy(User, { email })) ??
      (await manager.save(User, { name: 'Grace', email, teams: [sales] }));
    return { id: user.id, admin: true, teams: [sales.id] };
  });
}

/** Takes a lead through lead-follow-up, as the application would. */
export async function runScenario(
  dataSource: DataSource,
  box: Signalbox,
  progress: ProgressPrinter,
): Promise<void> {
  const leads = dataSource.getRepository(Lead);
  await progress.skip();

  print('', '1. The application saves a lead with plain TypeORM. The commit broadcasts signals.');
  print(row('app', "leads.save({ name: 'Ada', company: 'Engines Ltd', amount: '48000' })"));
  const { id } = await leads.save({ name: 'Ada', company: 'Engines Ltd', amount: '48000' });
  await progress.catchUp();

  print(
    '',
    '2. A process does not hear its own writes. Any other write, even raw SQL, resumes it.',
  );
  print(row('app', `leads.update(${id}, { status: 'Qualified' })`));
  await leads.update(id, { status: 'Qualified' });
  await progress.catchUp();

  print('', "3. The application sends a signal of its own. One process's writes start another.");
  print(row('app', `box.broadcast('approved.${id}', { payload: { by: 'Grace' } })`));
  await box.broadcast(`approved.${id}`, { payload: { by: 'Grace' } });
  await progress.catchUp();

  print('', await checkOutcome(dataSource, box, id));
}

async function checkOutcome(dataSource: DataSource, box: Signalbox, id: number): Promise<string> {
  const { manager } = dataSource;
  const lead = await manager.findOneByOrFail(Lead, { id });
  const deal = await manager.findOneBy(Opportunity, { lead: { id } });
  const processes = [
    ...(await box.processes.list({ target: lead })),
    ...(deal ? await box.processes.list({ target: deal }) : []),
  ];
  const ended = processes.filter(({ status }) => status === 'ended');
  if (lead.status === 'Converted' && deal && ended.length === 2) {
    return `Done: Lead ${id} is Converted, Opportunity ${deal.id} is worth ${deal.amount}, and both processes ended.`;
  }
  const reasons = processes.flatMap(({ incidents }) => incidents.map(({ message }) => message));
  throw new SignalboxError(
    'unexpected-outcome',
    `Lead ${id} should be Converted with 2 processes ended, but is ${lead.status} with ${ended.length}. ${reasons.join(' ')}`,
  );
}
