import type { ComponentChildren, JSX } from 'preact';
import type { Target } from '../client/api.js';
import { href } from '../client/location.js';
import { shown } from './format.js';

export type Tone = 'good' | 'busy' | 'warn' | 'bad' | 'plain';

const TONES = new Map<string, Tone>(
  Object.entries({
    good: ['ended', 'completed', 'started', 'resolved', 'ok'],
    busy: ['active', 'waiting', 'open', 'backlog', 'captured'],
    warn: ['paused', 'warning', 'repaired', 'skipped'],
    bad: ['failed', 'incident', 'error'],
  }).flatMap(([tone, words]) => words.map((word) => [word, tone as Tone] as const)),
);

export const Badge = ({ children: word }: { children: string }): JSX.Element => (
  <span class={`badge ${TONES.get(word) ?? 'plain'}`}>{word}</span>
);

export const Status = ({
  status,
  hasIncident,
}: {
  status: string;
  hasIncident: boolean;
}): JSX.Element => <Badge>{hasIncident ? 'incident' : status}</Badge>;

const TIME = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

export const Time = ({ at }: { at: string | null | undefined }): JSX.Element | null =>
  at ? (
    <time dateTime={at} title={at}>
      {TIME.format(new Date(at))}
    </time>
  ) : null;

export const TargetLink = ({ target }: { target: Target | null }): JSX.Element =>
  target ? (
    <a href={href(['records', target.type, target.id])}>{`${target.type} ${target.id}`}</a>
  ) : (
    <span class="quiet">none</span>
  );

/** The end of an id is its random part. */
export const ProcessLink = ({ id }: { id: string }): JSX.Element => (
  <a class="mono" href={href(['processes', id])} title={id}>
    {id.slice(-8)}
  </a>
);

/** Who wrote or broadcast something. */
export const Author = ({
  user,
  processId,
}: {
  user: string | null;
  processId: string | null;
}): JSX.Element =>
  processId ? (
    <>
      process <ProcessLink id={processId} />
    </>
  ) : (
    <>{user === null ? 'the application' : `user ${user}`}</>
  );

export const Facts = ({
  of,
}: {
  of: readonly (readonly [string, ComponentChildren])[];
}): JSX.Element => (
  <dl class="facts">
    {of.map(([name, value]) => (
      <div key={name}>
        <dt>{name}</dt>
        <dd>{value}</dd>
      </div>
    ))}
  </dl>
);

export const Values = ({
  of,
  prefix = '',
}: {
  of: Record<string, unknown>;
  prefix?: string;
}): JSX.Element => (
  <Facts
    of={Object.entries(of).map(([name, value]) => [
      prefix + name,
      <code key={name}>{shown(value)}</code>,
    ])}
  />
);

type Differences = Record<string, { before?: unknown; after?: unknown }>;

/** An attribute that is in `changed` and not in `values` changed without its values being stored. */
export function Changed({
  values,
  changed = Object.keys(values),
}: {
  values: Differences;
  changed?: readonly string[];
}): JSX.Element {
  const stored = new Map(Object.entries(values));
  const describe = (name: string): JSX.Element => {
    const pair = stored.get(name);
    if (!pair) return <span class="quiet">changed, value not stored</span>;
    return (
      <>
        {pair.before !== null && <del>{shown(pair.before)}</del>} <code>{shown(pair.after)}</code>
      </>
    );
  };
  return <Facts of={changed.map((name) => [name, describe(name)])} />;
}

/** An update can name no attribute: it changed only hidden ones, or those that this user may not read. */
export const Update = (change: { values: Differences; changed: readonly string[] }): JSX.Element =>
  change.changed.length > 0 ? (
    <Changed {...change} />
  ) : (
    <div class="quiet">Only attributes that are not shown here changed.</div>
  );
