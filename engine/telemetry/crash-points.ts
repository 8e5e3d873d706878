import { channel } from 'node:diagnostics_channel';

/** The moments around each commit and each hand-over to the queue. */
export const CRASH_POINTS = [
  'round:written',
  'round:committed',
  'round:enqueued',
  'batch:written',
  'batch:committed',
  'batch:enqueued',
  'action:claimed',
  'action:performed',
  'action:committed',
  'schedule:written',
  'schedule:committed',
] as const;

const points = channel('signalbox:point');

/** Publishes the point synchronously. The chaos run listens, and kills the worker there. */
export function reachCrashPoint(point: (typeof CRASH_POINTS)[number]): void {
  points.publish(point);
}
