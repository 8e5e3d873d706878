import type { JSX } from 'preact';
import { call, type Answer } from '../client/api.js';
import { href, type Search } from '../client/location.js';
import { usePages } from '../client/query.js';
import { useSession } from '../client/session.js';
import { RequestButton, showToast } from '../ui/request-button.js';
import { Input, Select } from '../ui/controls.js';
import { DialogButton } from '../ui/form.js';
import { Page, Section } from '../ui/page.js';
import { PagedTable } from '../ui/table.js';
import { Badge, ProcessLink, TargetLink, Time } from '../ui/text.js';

type Task = Answer<'GET /tasks/:id'>;

function Controls({
  task: { id, name, instructions, assignee, resolutions },
}: {
  task: Task;
}): JSX.Element {
  const { user } = useSession();
  return (
    <>
      {assignee === null && user !== null && (
        <RequestButton does={() => call('POST /tasks/:id/claim', { id })} done="The task is yours.">
          Claim
        </RequestButton>
      )}
      {assignee === null && user === null && (
        <DialogButton
          label="Assign"
          title={name}
          submit="Assign"
          onSubmit={(entered) => call('POST /tasks/:id/claim', { id, user: entered.text('user') })}
        >
          <Input
            label="User"
            name="user"
            hint="The id that the application has for them."
            required
          />
        </DialogButton>
      )}
      <DialogButton
        label="Resolve"
        title={name}
        submit="Resolve"
        onSubmit={(entered) =>
          call('POST /tasks/:id/resolve', {
            id,
            resolution: entered.raw('resolution'),
            note: entered.text('note'),
          }).then(() => showToast('The task is resolved.'))
        }
      >
        {instructions && <p class="written">{instructions}</p>}
        <Select
          label="Resolution"
          name="resolution"
          options={resolutions.length > 1 ? [['', 'Choose…'], ...resolutions] : resolutions}
          required
        />
        <Input label="Note" name="note" type="lines" />
      </DialogButton>
    </>
  );
}

function holder({ assignee, teams, candidates }: Task, user: string | null): string {
  if (assignee !== null) return assignee === user ? 'you' : `user ${assignee}`;
  const offered = [
    ...teams.map((team) => `team ${team}`),
    ...candidates.map((one) => `user ${one}`),
  ];
  return offered.length > 0 ? `offered to ${offered.join(', ')}` : 'nobody';
}

export function InboxPage({ search }: { search: Search }): JSX.Element {
  const { user, admin } = useSession();
  const { process: processId, all } = search;
  const mine = user === null || all !== undefined || processId !== undefined ? undefined : 'true';
  const tasks = usePages('GET /tasks', { mine, processId, limit: 20 });
  const notifications = usePages('GET /notifications', { mine, limit: 20 });
  return (
    <Page
      title="Inbox"
      actions={
        admin &&
        user !== null && (
          <div class="tabs">
            <a href={href(['inbox'])} aria-current={!!mine}>
              Mine
            </a>
            <a href={href(['inbox'], { all: 1 })} aria-current={!mine}>
              Everyone's
            </a>
          </div>
        )
      }
    >
      <Section title={processId ? 'Tasks of one process' : 'Tasks'}>
        <PagedTable
          pages={tasks}
          keyOf={({ id }) => id}
          empty={mine ? 'You have no open task.' : 'No task is open.'}
          columns={[
            [
              'Task',
              ({ name, instructions }) => (
                <>
                  <strong>{name}</strong>
                  <div class="quiet">{instructions}</div>
                </>
              ),
            ],
            ['Record', ({ target }) => <TargetLink target={target} />],
            ['Process', (task) => <ProcessLink id={task.processId} />],
            ['Assigned to', (task) => holder(task, user)],
            [
              'Due',
              ({ dueAt }) => (
                <span class={dueAt && new Date(dueAt) < new Date() ? 'late' : undefined}>
                  <Time at={dueAt} />
                </span>
              ),
            ],
            [' Actions', (task) => <Controls task={task} />],
          ]}
        />
      </Section>
      <Section title="Notifications">
        <PagedTable
          pages={notifications}
          keyOf={({ id }) => id}
          empty="There are no notifications."
          columns={[
            [
              'Message',
              ({ message, readAt }) =>
                readAt ? (
                  message
                ) : (
                  <>
                    <Badge>new</Badge> {message}
                  </>
                ),
            ],
            ['For', (one) => (one.user === user ? 'you' : `user ${one.user}`)],
            ['Record', ({ target }) => <TargetLink target={target} />],
            ['When', ({ createdAt }) => <Time at={createdAt} />],
            [
              ' Actions',
              ({ id, readAt }) =>
                !readAt && (
                  <RequestButton does={() => call('POST /notifications/:id/read', { id })}>
                    Mark as read
                  </RequestButton>
                ),
            ],
          ]}
        />
      </Section>
    </Page>
  );
}
