import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Sent } from '../../contract/index.js';
import { call, type Answer } from '../client/api.js';
import { href } from '../client/location.js';
import { usePages, useQuery } from '../client/query.js';
import { useSession } from '../client/session.js';
import { Diagram } from '../diagram/diagram.js';
import { progressMarks } from '../diagram/marks.js';
import { elementNames } from '../diagram/open.js';
import { RequestButton } from '../ui/request-button.js';
import { Input } from '../ui/controls.js';
import { DialogButton } from '../ui/form.js';
import { Empty, Failure, Loaded, Notice, Page, Section } from '../ui/page.js';
import { PagedTable, Table } from '../ui/table.js';
import { Badge, Facts, Status, TargetLink, Time, Values } from '../ui/text.js';
import { Repair } from './repair.js';
import { Awaited, Cause } from './waits.js';

type Process = Answer<'GET /processes/:id'>;
type Naming = (elementId: string, flowchart?: string) => string;

/** A multi-instance activity can have thousands of waits, and of entries in one step. */
const LISTED = 200;

async function repair(id: string, how: Sent<'POST /processes/repair'>['repair']): Promise<void> {
  const [refusal] = (await call('POST /processes/repair', { which: [id], repair: how })).refused;
  if (refusal) throw new Error(refusal.message);
}

function Controls({
  process: { id, status, endedAt, incidents },
  names,
}: {
  process: Process;
  names: Map<string, string>;
}): JSX.Element {
  const { admin } = useSession();
  const applies = (action: string): boolean => {
    if (endedAt !== null) return action === 'reactivate';
    if (action === 'retry' || action === 'skip') return incidents.length > 0;
    return action !== 'reactivate' && action !== (status === 'paused' ? 'pause' : 'resume');
  };
  return (
    <>
      {admin && status === 'active' && (
        <RequestButton does={() => repair(id, { action: 'pause' })}>Pause</RequestButton>
      )}
      {admin && status === 'paused' && (
        <RequestButton does={() => repair(id, { action: 'resume' })}>Resume</RequestButton>
      )}
      {endedAt === null && (
        <DialogButton
          label="Stop"
          title="Stop this process"
          submit="Stop it"
          onSubmit={(entered) =>
            call('POST /processes/:id/stop', { id, reason: entered.text('reason') })
          }
        >
          <Input
            label="Reason"
            name="reason"
            hint="Its waits close and its tasks are cancelled. Nothing is undone."
          />
        </DialogButton>
      )}
      {admin && <Repair label="Repair" which={[id]} elements={[...names]} applies={applies} />}
    </>
  );
}

function Waits({
  id,
  of,
  nameOf,
}: {
  id: string;
  of: Answer<'GET /processes/:id/explanation'>;
  nameOf: Naming;
}): JSX.Element {
  return (
    <Section title="Waiting for">
      <Table
        rows={of.waits.slice(0, LISTED)}
        empty={of.backlogSince ? 'A worker, which has yet to come to it.' : 'Nothing.'}
        columns={[
          ['Element', ({ elementId, flowchart }) => nameOf(elementId, flowchart)],
          ['Waits for', (wait) => <Awaited wait={wait} />],
          ['Since', ({ cause }) => <Time at={cause.at} />],
          [
            ' Actions',
            ({ kind, names, elementId, flowchart }) => (
              <>
                {kind === 'timer' && (
                  <RequestButton
                    does={() =>
                      repair(id, { action: 'setTimer', element: `${flowchart}/${elementId}` })
                    }
                  >
                    Fire now
                  </RequestButton>
                )}
                {kind === 'task' && (
                  <a class="button" href={href(['inbox'], { process: id })}>
                    Open task
                  </a>
                )}
                {kind === 'activation' &&
                  names.map((element) => (
                    <RequestButton
                      key={element}
                      does={() => call('POST /processes/:id/activate', { id, element })}
                    >{`Start ${nameOf(element)}`}</RequestButton>
                  ))}
              </>
            ),
          ],
        ]}
      />
      {of.waits.length > LISTED && <p class="quiet">{`and ${of.waits.length - LISTED} more`}</p>}
      {of.joins.map(({ elementId, flowchart, missing }) => (
        <p
          key={elementId}
        >{`The join "${nameOf(elementId, flowchart)}" waits for: ${missing.map(({ from }) => nameOf(from, flowchart)).join(', ')}.`}</p>
      ))}
    </Section>
  );
}

function History({ id, nameOf }: { id: string; nameOf: Naming }): JSX.Element {
  return (
    <PagedTable
      pages={usePages('GET /processes/:id/history', { id, limit: 25 })}
      empty="It has taken no step yet, or retention has removed them."
      columns={[
        ['When', ({ at }) => <Time at={at} />],
        ['Signal', ({ cause }) => cause && <Cause event={cause} />],
        [
          'What happened',
          ({ entries }) => (
            <ol class="entries">
              {entries
                .slice(0, LISTED)
                .map(({ elementId, flowchart, status, detail, by }, index) => (
                  <li key={index}>
                    <Badge>{status}</Badge> {nameOf(elementId, flowchart)}{' '}
                    <span class="quiet">
                      {[detail, by && `by ${by}`].filter(Boolean).join(', ')}
                    </span>
                  </li>
                ))}
              {entries.length > LISTED && (
                <li class="quiet">{`and ${entries.length - LISTED} more`}</li>
              )}
            </ol>
          ),
        ],
      ]}
    />
  );
}

export function ProcessPage({ id }: { id: string }): JSX.Element {
  const { admin } = useSession();
  const process = useQuery('GET /processes/:id', { id });
  const { data } = process;
  const isOpen = admin && data !== undefined;
  const flowchart = useQuery(
    'GET /flowcharts/:key',
    isOpen ? { key: data.flowchart, version: data.version } : undefined,
    { live: false },
  );
  const explanation = useQuery('GET /processes/:id/explanation', isOpen ? { id } : undefined);
  const names = useMemo(() => elementNames(flowchart.data?.xml ?? '<none/>'), [flowchart.data]);
  const nameOf: Naming = (elementId, key = data?.flowchart) =>
    key === data?.flowchart ? (names.get(elementId) ?? elementId) : `${String(key)}/${elementId}`;
  return (
    <Page
      title={flowchart.data?.name || (data?.flowchart ?? 'Process')}
      above={['Processes', href(['processes'])]}
      beside={data && <Status status={data.status} hasIncident={data.incidents.length > 0} />}
      actions={data && <Controls process={data} names={names} />}
    >
      <Loaded query={process}>
        {({
          flowchart: key,
          version,
          target,
          startedAt,
          endedAt,
          reason,
          incidents,
          variables,
        }) => (
          <>
            <div class="summary">
              <Facts
                of={[
                  ['Record', <TargetLink key="" target={target} />],
                  [
                    'Flowchart',
                    admin ? (
                      <a
                        href={href(['flowcharts', key], { version })}
                      >{`${key}, version ${version}`}</a>
                    ) : (
                      `${key}, version ${version}`
                    ),
                  ],
                  ['Started', <Time key="" at={startedAt} />],
                  ...(endedAt ? [['Ended', <Time key="" at={endedAt} />] as const] : []),
                  ...(explanation.data
                    ? [['Started by', <Cause key="" event={explanation.data.startedBy} />] as const]
                    : []),
                  ['Id', <code key="">{id}</code>],
                ]}
              />
            </div>
            {reason && <Notice tone="plain">{reason}</Notice>}
            {incidents.map((incident) => (
              <Notice key={incident.id} tone="bad">
                <span>{incident.message}</span>
                <RequestButton does={() => repair(id, { action: 'skip' })}>Skip</RequestButton>
                <RequestButton does={() => repair(id, { action: 'retry' })}>Retry</RequestButton>
              </Notice>
            ))}
            <Failure error={flowchart.error ?? explanation.error} />
            {flowchart.data && (
              <Diagram
                xml={flowchart.data.xml}
                marks={progressMarks(explanation.data?.elements ?? [])}
              />
            )}
            {explanation.data && endedAt === null && (
              <Waits id={id} of={explanation.data} nameOf={nameOf} />
            )}
            {admin && (
              <Section title="Variables">
                {Object.keys(variables).length > 0 ? (
                  <div class="summary">
                    <Values of={variables} prefix="$" />
                  </div>
                ) : (
                  <Empty>None are set.</Empty>
                )}
              </Section>
            )}
            <Section title="History">
              <History id={id} nameOf={nameOf} />
            </Section>
          </>
        )}
      </Loaded>
    </Page>
  );
}
