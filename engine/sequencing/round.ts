import type { Spec } from '../../orm/capture/definition.js';
import { signalsOfChange, type Change, type ChangeSignals } from '../../orm/capture/signals.js';
import { messageChannel } from '../interpreter/message-channel.js';
import { positionAt, type Position } from '../interpreter/state.js';
import type { InboxWrite } from '../store/inbox.js';
import type { Cause, Delivered, OutboxItem } from '../store/items.js';
import type { NewLogEntry } from '../store/log.js';
import type { NewMessage } from '../store/messages.js';
import type { OutboxRow } from '../store/outbox.js';
import type { SignalRow } from '../store/signals.js';
import type { OpenedWaits } from '../store/waits.js';
import { keyOfSubject, targetOfSubject } from '../targets.js';
import type { StartListeners } from './start-listeners.js';

const DEFAULT_KEEP_MS = 3_600_000;

/** A manual start goes on the chain of the process that made it, or in the name of the user. */
function attributed(item: Delivered, { origin, actor }: OutboxRow): Delivered {
  if (item.kind !== 'command') return item;
  const [{ command }, trace] = [item, actor?.trace];
  if (command.kind === 'resume') return { ...item, command: { ...command, trace } };
  if (command.kind !== 'start') return item;
  return { ...item, command: { ...command, origin, user: actor?.user, trace } };
}

/** Gives outbox rows their positions, and works out who is to hear of them. No I/O. */
export class Round {
  readonly entries: NewLogEntry[] = [];
  readonly signals: Partial<SignalRow>[] = [];
  readonly messages: NewMessage[] = [];
  readonly inbox: InboxWrite[] = [];
  readonly channels = new Set<string>();
  readonly opened: OpenedWaits[] = [];
  /** The targets that this round gives work. */
  private readonly addressed = new Set<string>();

  constructor(
    public position: Position,
    private readonly listeners: StartListeners,
  ) {}

  change(row: OutboxRow, spec: Spec, change: Change): void {
    const entry = this.log(row, signalsOfChange(spec, change), spec);
    if (!entry) return;
    if (!change.before || !change.after) entry.side = change.after ? 'after' : 'before';
    // Only a deletion's last values can be more than the source asks of every change.
    if (entry.action === 'delete' && spec.keepsLastValues !== undefined) {
      const isNeeded = spec.keepsLastValues || this.addressed.has(entry.key ?? '');
      entry.keep = isNeeded ? 'last-values' : 'last-values-if-active';
    } else if (row.unfiltered) {
      entry.keep = entry.action === 'delete' ? 'last-values' : 'values';
    } else if (entry.action === 'restore' && spec.keepsLastValues !== undefined) {
      entry.keep = 'values';
    }
  }

  item(row: OutboxRow, item: OutboxItem): void {
    switch (item.kind) {
      case 'signal':
        this.log(row, { signals: [item] }, undefined, item.payload);
        return;
      case 'signals':
        this.log(row, item, undefined, item.payload);
        return;
      case 'message':
        this.message(row, item);
        return;
      case 'deliver':
        this.deliver(item.key, this.advance(row), attributed(item.item, row));
        return;
      case 'deploy':
        this.listeners.replace(item, this.advance(row));
        return;
      case 'opened':
        for (const process of item.processes) this.opened.push({ process, horizon: item.horizon });
    }
  }

  /** Never before the row was written, so that timers fall into the same order. */
  private advance({ at }: OutboxRow): Position {
    this.position = Math.max(this.position + 1, at);
    return this.position;
  }

  private deliver(key: string, position: Position, item: Delivered): void {
    const optional = item.kind === 'deleted' && !this.addressed.has(key);
    if (!optional) this.addressed.add(key);
    this.inbox.push({ key, item: Object.assign({ position }, item), optional });
  }

  private log(
    row: OutboxRow,
    { record, signals }: ChangeSignals,
    written: Spec | undefined,
    payload?: Cause['payload'],
  ): NewLogEntry | undefined {
    const isWrite = written !== undefined;
    const [first] = signals;
    // A silent write is still logged, and a silent deletion still stops its processes.
    const heard = isWrite && row.actor?.silent ? [] : signals;
    if (!first || (heard.length === 0 && !record)) return undefined;
    const positions = heard.map(() => this.advance(row));
    const position = positions.at(-1) ?? this.advance(row);
    const { origin } = row;
    const change = record && { action: record.action, key: keyOfSubject(record.subject) };
    const key = change?.key ?? (first.subject && keyOfSubject(first.subject));
    const entry = { id: row.id, position, action: change?.action, key, payload };
    this.entries.push(entry);
    if (change?.action === 'delete')
      this.deliver(change.key, position, { kind: 'deleted', name: first.name });

    for (const [index, { name, subject }] of heard.entries()) {
      const target = subject && targetOfSubject(subject);
      const own = positions[index] ?? position;
      this.signals.push({
        position: own,
        entry: position,
        name,
        target_type: target?.type,
        target_id: target?.id,
      });
      if (!subject) {
        this.channels.add(name);
        continue;
      }
      const to = keyOfSubject(subject);
      const sample = change?.key === to ? row.sample : null;
      for (const listener of this.listeners.of('signal', name)) {
        if (sample && listener.filter.rulesOut(sample, written?.attributes)) continue;
        const { flowchart, targetType, version, element, trigger } = listener;
        if (!subject.lineage.includes(targetType ?? '')) continue;
        if (isWrite && origin?.flowchart === flowchart && origin.key === to) continue;
        const cause: Cause = {
          kind: 'signal',
          position,
          name,
          payload,
          origin,
          change,
          user: row.actor?.user,
          trace: row.actor?.trace,
        };
        this.deliver(to, position, {
          kind: 'start',
          at: { version, element, trigger },
          target,
          cause,
        });
      }
    }
    return entry;
  }

  private message(row: OutboxRow, item: Extract<OutboxItem, { kind: 'message' }>): void {
    const { name, key, conversation, subject, payload, keep = DEFAULT_KEEP_MS } = item;
    const position = this.advance(row);
    const channel = messageChannel(name, item);
    const cause: Cause = {
      kind: 'message',
      position,
      name,
      payload,
      origin: row.origin,
      user: row.actor?.user,
      trace: row.actor?.trace,
    };
    const { process, tick } = row.origin ?? {};
    this.messages.push({
      position,
      channel,
      expires: position + positionAt(keep),
      cause,
      target_key: subject && keyOfSubject(subject),
      process,
      tick,
    });
    this.channels.add(channel);
    for (const { targetType, version, element, trigger } of this.listeners.of('message', name)) {
      const start = { kind: 'start', at: { version, element, trigger }, cause } as const;
      if (targetType === undefined) {
        // Messages of one key or conversation take turns, so each sees what the one before started.
        const to =
          key === undefined ? (conversation ?? `#${position}`) : `#key:${key.slice(0, 200)}`;
        this.deliver(to, position, start);
      } else if (subject?.lineage.includes(targetType)) {
        this.deliver(keyOfSubject(subject), position, {
          ...start,
          target: targetOfSubject(subject),
        });
      }
    }
  }
}
