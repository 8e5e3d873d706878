import { context, SpanKind, SpanStatusCode, trace, type Span } from '@opentelemetry/api';
import { BpmnError, Fault } from '../../errors.js';
import { contextOf } from '../../orm/capture/trace.js';
import type { Process } from '../steps/process.js';

// Spans carry names, ids and codes. Messages stay out, since they can quote a record's values.

// The tracer is not kept: one that is taken before the SDK starts may never hear of it.
const tracer = (): ReturnType<typeof trace.getTracer> => trace.getTracer('signalbox');

function fail(span: Span, code: string): void {
  span.setAttribute('error.type', code).setStatus({ code: SpanStatusCode.ERROR });
}

/** Runs a step in a span below whatever caused it. */
export function traceStep<Result extends string>(
  process: Pick<Process, 'row' | 'incident'>,
  cause: string | null | undefined,
  run: () => Promise<Result>,
): Promise<Result> {
  const { id, flowchart, target } = process.row;
  const parent = contextOf(cause);
  const span = tracer().startSpan(`step ${flowchart}`, { kind: SpanKind.CONSUMER }, parent);
  const running = context.with(trace.setSpan(parent, span), run);
  if (!span.isRecording()) return running;
  span.setAttributes({
    'signalbox.process.id': id,
    'signalbox.flowchart': flowchart,
    'signalbox.target.type': target?.type,
    'signalbox.target.id': target?.id,
  });
  const end = (result: string): void => {
    if (result === 'incident' && process.incident) {
      span.setAttributes({ 'signalbox.element.id': process.incident.element });
      fail(span, process.incident.code);
    }
    span.setAttribute('signalbox.step.result', result).end();
  };
  running.then(end, () => end('undone'));
  return running;
}

/** Runs an attempt at an action in a span below its step, which for an external one is `stored`. */
export async function traceAction<T>(
  { name, external }: { readonly name: string; readonly external: boolean },
  { element }: { readonly element: string },
  call: { readonly processId: string; readonly attempt: number; readonly trace?: string },
  run: () => Promise<T>,
): Promise<T> {
  const parent = external ? contextOf(call.trace) : context.active();
  const attributes = {
    'signalbox.process.id': call.processId,
    'signalbox.element.id': element,
    'signalbox.action.external': external,
    'signalbox.action.attempt': call.attempt,
  };
  const span = tracer().startSpan(`action ${name}`, { attributes }, parent);
  try {
    return await context.with(trace.setSpan(parent, span), run);
  } catch (error) {
    if (error instanceof BpmnError) span.setAttribute('signalbox.bpmn_error', error.code);
    else fail(span, error instanceof Fault ? error.code : 'action-failed');
    throw error;
  } finally {
    span.end();
  }
}
