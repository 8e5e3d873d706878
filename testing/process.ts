import { AssertionError } from 'node:assert';
import { isDeepStrictEqual } from 'node:util';
import type { HistoryInfo } from '../api/processes.js';
import type { JoinInfo } from '../engine/operations/explain/joins.js';
import type { WaitInfo } from '../engine/operations/explain/waits.js';
import type { ProcessInfo } from '../engine/operations/processes.js';
import { SignalboxError, suggest } from '../errors.js';
import { isEventSubProcess, type Flowchart } from '../flowcharts/model.js';
import { reaches } from './coverage.js';

const list = (items: readonly string[], between = ', '): string => items.join(between) || 'nothing';

/**
 * A process as it was when the test asked for it. Each assertion returns it, or throws with where
 * the process went and why it stands there.
 */
export class TestProcess {
  readonly id: string;
  readonly status: ProcessInfo['status'];
  readonly variables: ProcessInfo['variables'];
  readonly incidents: ProcessInfo['incidents'];
  /** The ids of the elements that it completed, in order. */
  readonly path: readonly string[];

  /** @internal */
  constructor(
    private readonly info: ProcessInfo,
    readonly history: readonly HistoryInfo[],
    readonly waits: readonly WaitInfo[],
    readonly joins: readonly JoinInfo[],
    /** Its own flowchart, and those that it has called. */
    private readonly flowcharts: readonly Flowchart[],
  ) {
    this.id = info.id;
    this.status = info.status;
    this.variables = info.variables;
    this.incidents = info.incidents;
    this.path = history.filter(({ status }) => status === 'completed').map((one) => one.elementId);
  }

  /** It completed exactly these elements, in this order. */
  expectPath(...ids: string[]): this {
    const holds = isDeepStrictEqual(this.path, this.known(ids));
    return this.check(holds, `take the path ${list(ids, ' → ')}`);
  }

  /** It completed these elements in this order, with any others between them. */
  expectPassed(...ids: [string, ...string[]]): this {
    const matched = this.path.reduce((count, id) => count + Number(id === ids[count]), 0);
    return this.check(matched === this.known(ids).length, `pass ${list(ids, ', then ')}`);
  }

  expectNotReached(...ids: [string, ...string[]]): this {
    const reached = new Set(this.history.filter(reaches).map(({ elementId }) => elementId));
    return this.check(!this.known(ids).some((id) => reached.has(id)), `avoid ${list(ids)}`);
  }

  /** It waits at these elements and no others. Joins, boundary events and event sub-processes need not be named. */
  expectWaitingAt(...ids: [string, ...string[]]): this {
    const places = [...this.waits, ...this.joins].map(({ elementId }) => elementId);
    const holds =
      this.known(ids).every((id) => places.includes(id)) &&
      this.waits.every((wait) => ids.includes(wait.elementId) || this.isOnTheSide(wait));
    return this.check(holds && this.incidents.length === 0, `wait at ${list(ids)}`);
  }

  /** One of its waits is for the signal or message of this name, with placeholders filled. */
  expectWaitingFor(name: string): this {
    const holds = this.waits.some(
      ({ kind, names }) => (kind === 'signal' || kind === 'message') && names.includes(name),
    );
    return this.check(holds && this.incidents.length === 0, `wait for "${name}"`);
  }

  expectEnded(): this {
    return this.check(this.status === 'ended', 'have ended');
  }

  /** It has an open incident, with this code if one is given. */
  expectIncident(code?: string): this {
    const holds = this.incidents.some((one) => code === undefined || one.code === code);
    return this.check(holds, code === undefined ? 'have an incident' : `have the incident ${code}`);
  }

  private isOnTheSide({ flowchart, elementId }: WaitInfo): boolean {
    const node = this.flowcharts.find(({ id }) => id === flowchart)?.elements.get(elementId);
    return (
      node?.kind === 'boundaryEvent' ||
      (node?.kind === 'startEvent' && isEventSubProcess(node.parent))
    );
  }

  /** A misspelt id must not let an assertion pass. */
  private known(ids: readonly string[]): readonly string[] {
    const all = this.flowcharts.flatMap(({ elements }) => [...elements.keys()]);
    const wrong = ids.find((id) => !all.includes(id));
    if (wrong === undefined) return ids;
    throw new SignalboxError(
      'unknown-element',
      `The flowchart "${this.info.flowchart}" has no element "${wrong}". ${suggest(wrong, all)}`,
    );
  }

  private check(holds: boolean, expected: string): this {
    if (holds) return this;
    const { flowchart, target, status, reason } = this.info;
    const waits = this.waits.map(({ elementId, kind, names, due }) =>
      [`${elementId}:`, kind, ...names, ...(due ? [due.toISOString()] : [])].join(' '),
    );
    const on = target ? ` on ${target.type} ${String(target.id)}` : '';
    const lines = [
      `Expected the process of "${flowchart}"${on} to ${expected}.`,
      `status    ${status}${reason === null ? '' : `: ${reason}`}`,
      `path      ${list(this.path, ' → ')}`,
      `waits     ${list(waits, '; ')}`,
      ...this.joins.map(
        ({ elementId, missing }) =>
          `join      ${elementId} lacks ${list(missing.map(({ from }) => from))}`,
      ),
      ...this.incidents.map(({ code, message }) => `incident  ${code}: ${message}`),
    ];
    throw new AssertionError({ message: lines.join('\n  '), operator: 'fail' });
  }
}
