import type { Place } from './model.js';
import { explainMark } from './todo-marks.js';

/** Something wrong with a file. An error stops its deployment; a warning does not. */
export interface Problem {
  readonly severity: 'error' | 'warning';
  readonly code: string;
  readonly elementId: string | null;
  readonly elementName: string | null;
  readonly line: number;
  readonly message: string;
}

export class Problems {
  readonly list: Problem[] = [];

  error(place: Place, code: string, message: string): void {
    this.add('error', place, code, message);
  }

  warn(place: Place, code: string, message: string): void {
    this.add('warning', place, code, message);
  }

  private add(severity: Problem['severity'], place: Place, code: string, message: string): void {
    const { id, name, line } = place;
    this.list.push({
      severity,
      code,
      elementId: id || null,
      elementName: name || null,
      line,
      message: explainMark(message),
    });
  }
}

const oneLine = (text: string): string => text.replace(/\s+/g, ' ').trim();

/** How messages name an element. */
export const label = (place: Pick<Place, 'id' | 'name'>): string =>
  `"${oneLine(place.name) || place.id}"`;

/** A rule that is given as an object has no lines. */
export const located = (file: string, { line }: Pick<Place, 'line'>): string =>
  line > 0 ? `${file}:${line}` : file;

/** `lead.bpmn:14 "Wait for approval": message` */
export function formatProblem(file: string, problem: Problem): string {
  const place = { id: problem.elementId ?? '', name: problem.elementName ?? '' };
  const element = place.id || place.name ? ` ${label(place)}` : '';
  return `${located(file, problem)}${element}: ${problem.message}`;
}
