import { action, codeParameter, textParameter } from '../bpmn-element.js';
import { checkedName, literal, reading } from '../references.js';
import { Untranslatable, REBUILD, type ItemSettings } from '../settings.js';
import type { ElementContext } from '../context.js';
import { prose } from '../text.js';
import { recordParameter, type Translate } from './records.js';

const RULES = new Map([
  ['Round-Robin', 'roundRobin'],
  ['Least-Busy', 'leastBusy'],
]);

export const noProcessRecord = (): Untranslatable =>
  new Untranslatable(
    'It uses the process as a record, with a user and teams. In Signalbox a process has neither.',
    'Keep those in variables, or use the ones of the target.',
  );

/** The parameters that choose the record in a setting such as `link:account` or `created:ALIAS`. */
export function choiceOf(context: ElementContext, target: string): string[] {
  if (target === '' || target === 'targetEntity') return [];
  if (target === 'process') throw noProcessRecord();
  if (target.startsWith('created:')) return [recordParameter(context, target)];
  const link = checkedName(target.replace(/^link:/, ''));
  if (!link.includes('.')) return [textParameter('link', link)];
  throw new Untranslatable(
    `It follows two links, "${link}".`,
    'Put it in a sub-process whose target is the first.',
  );
}

function recipientsOf(
  context: ElementContext,
  settings: ItemSettings,
  canFollowers: boolean,
): string {
  const [users, teams] = [settings.texts('userIdList'), settings.texts('specifiedTeamsIds')];
  const ofTarget = (name: string): string =>
    `record\\attribute(${literal(context.around.targetType)}, id, ${literal(name)})`;
  const recipient = settings.text('recipient') || 'specifiedUsers';
  if (recipient === 'specifiedUsers') {
    context.keepsIds('users', users);
    return codeParameter('users', literal(users));
  }
  if (recipient === 'specifiedTeams') {
    context.keepsIds('teams', teams);
    return codeParameter('team', literal(teams));
  }
  if (recipient === 'teamUsers') return codeParameter('team', ofTarget('teamsIds'));
  if (recipient === 'currentUser') return codeParameter('users', "env\\userAttribute('id')");
  if (recipient === 'followers' && canFollowers) return textParameter('followers', 'true');
  const link = recipient.replace(/^link:/, '');
  if (/followers/i.test(link) || !/^[\w.]+$/.test(link))
    throw new Untranslatable(`Signalbox cannot choose the users "${recipient}".`, 'Choose others.');
  // The export does not tell a link's kind. A wrong guess is an unknown attribute.
  return codeParameter(
    'users',
    link.endsWith('s') ? ofTarget(`${link}Ids`) : reading(context, `${link}Id`),
  );
}

export const createNotification: Translate = (context, settings) => {
  const written = settings.required('messageTemplate');
  const message = prose(written, 'variables')
    .replaceAll('{entity}', () => '{$name}')
    .replaceAll('{user}', () => '{$$_user}');
  if (/\[.*\]\(.*\)|\*\*/.test(written))
    context.changed('Its message has Markdown, and is shown as plain text.', 'Reword it.');
  const parameters = [recipientsOf(context, settings, true), textParameter('message', message)];
  const locals = new Map(
    written.includes('{user}') ? [['_user', "env\\userAttribute('name')"]] : [],
  );
  return [{ ...action('sb:notify', parameters), locals }];
};

export const makeFollowed: Translate = (context, settings) => [
  action('sb:follow', [
    ...choiceOf(context, settings.text('whatToFollow')),
    recipientsOf(context, settings, false),
  ]),
];

export const applyAssignmentRule: Translate = (context, settings) => {
  const name = settings.required('assignmentRule');
  const rule = RULES.get(name);
  if (!rule)
    throw new Untranslatable(`The importer does not know the assignment rule "${name}".`, REBUILD);
  const team = settings.required('targetTeamId');
  const [position, report] = [settings.text('targetUserPosition'), settings.text('listReportId')];
  const parameters = [...choiceOf(context, settings.text('target')), textParameter('rule', rule)];
  if (position) {
    const what = `It chooses among the members whose position is "${position}".`;
    parameters.push(codeParameter('users', context.lose(what, 'List their ids in "users".')));
  } else {
    context.keepsIds('a team', [team]);
    parameters.push(codeParameter('team', literal([team])));
  }
  if (report && rule === 'leastBusy') {
    const what = `It counts the records of the report "${settings.text('listReportName') || report}", which is not in the export.`;
    parameters.push(codeParameter('busy', context.lose(what, 'Write its filter in "busy".')));
  }
  context.changed(
    'Signalbox broadcasts the assignment as an update.',
    'Check the flowcharts that start on one, which EspoCRM did not start for an assignment.',
  );
  return [action('sb:assign', parameters)];
};
