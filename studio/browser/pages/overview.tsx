import type { JSX } from 'preact';
import type { Answer } from '../client/api.js';
import { href } from '../client/location.js';
import { useQuery } from '../client/query.js';
import { counted, duration, number } from '../ui/format.js';
import { Loaded, Page, Section } from '../ui/page.js';
import { Table } from '../ui/table.js';
import { Badge } from '../ui/text.js';

type Overview = Answer<'GET /overview'>;

const LATE_SECONDS = 60;

function Tile(props: {
  title: string;
  value: string;
  note: string;
  isBad: boolean;
  to?: string;
}): JSX.Element {
  return (
    <div class={props.isBad ? 'tile bad' : 'tile'}>
      {props.to === undefined ? <span>{props.title}</span> : <a href={props.to}>{props.title}</a>}
      <strong>{props.value}</strong>
      <small>{props.note}</small>
    </div>
  );
}

const BacklogTile = ({
  title,
  backlog,
  to,
}: {
  title: string;
  backlog: Overview['outbox'];
  to?: string;
}): JSX.Element => (
  <Tile
    title={title}
    to={to}
    value={`${backlog.isEstimate ? '≈ ' : ''}${number(backlog.size)}`}
    note={backlog.size > 0 ? `the oldest for ${duration(backlog.age * 1000)}` : 'none'}
    isBad={backlog.size > 0 && (to !== undefined || backlog.age > LATE_SECONDS)}
  />
);

function Throughput({ minutes }: { minutes: Overview['throughput'] }): JSX.Element {
  const most = Math.max(...minutes.map(({ steps }) => steps));
  const total = minutes.reduce((sum, { steps }) => sum + steps, 0);
  return (
    <figure class="chart">
      <div class="bars" aria-hidden="true">
        {minutes.map(({ minute, steps }) => (
          <div
            key={minute}
            title={`${new Date(minute).toLocaleTimeString()}: ${counted(steps, 'step')}`}
            style={{ height: `${(100 * steps) / (most || 1)}%` }}
          />
        ))}
      </div>
      <figcaption>{`${counted(total, 'step')} in the last ${minutes.length} minutes, and at most ${number(most)} in one.`}</figcaption>
    </figure>
  );
}

export function OverviewPage(): JSX.Element {
  const overview = useQuery('GET /overview', {});
  const doctor = useQuery('GET /doctor', {}, { live: false });
  return (
    <Page title="Overview">
      <Loaded query={overview}>
        {({ workers, incidents, outbox, inbox, jobs, timerLag, throughput, groups }) => (
          <>
            <div class="tiles">
              <Tile
                title="Workers"
                value={number(workers.length)}
                note={workers.length > 0 ? 'running' : 'nothing moves'}
                isBad={workers.length === 0}
              />
              <BacklogTile title="Open incidents" backlog={incidents} to={href(['incidents'])} />
              <BacklogTile title="Signals waiting" backlog={outbox} />
              <BacklogTile title="Steps waiting" backlog={inbox} />
              <BacklogTile title="Actions waiting" backlog={jobs} />
              <Tile
                title="Timer lag"
                value={duration(timerLag * 1000)}
                note="of the first that is due"
                isBad={timerLag > LATE_SECONDS}
              />
            </div>
            <Section title="Throughput">
              <Throughput minutes={throughput} />
            </Section>
            <Section title="Workers">
              <Table
                rows={workers}
                empty='No worker is running. Start one with "signalbox worker".'
                columns={[
                  ['Host', ({ host }) => host],
                  ['Process id', ({ pid }) => pid],
                  [
                    'Actions',
                    ({ abilities }) =>
                      abilities.flatMap((one) => /^action (.*)/s.exec(one)?.[1] ?? []).join(', '),
                  ],
                ]}
              />
            </Section>
            {groups.length > 0 && (
              <Section title="Subscribers">
                <Table
                  rows={groups}
                  empty=""
                  columns={[
                    ['Group', ({ name }) => name],
                    ['Behind by', ({ lag }) => duration(lag * 1000)],
                  ]}
                />
              </Section>
            )}
          </>
        )}
      </Loaded>
      <Section title="Health">
        <Loaded query={doctor}>
          {({ findings }) => (
            <Table
              rows={findings.filter(({ severity }) => severity !== 'ok')}
              empty={`All ${findings.length} checks of the installation passed.`}
              columns={[
                ['Severity', ({ severity }) => <Badge>{severity}</Badge>],
                ['Finding', ({ message }) => message],
                ['What to do', ({ fix }) => fix],
              ]}
            />
          )}
        </Loaded>
      </Section>
    </Page>
  );
}
