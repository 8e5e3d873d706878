import { checkCalls } from './check/calls.js';
import { checkEvents } from './check/events.js';
import { checkLiveness } from './check/liveness.js';
import { NameCheck, type Catalog } from './check/names.js';
import { checkResolutions } from './check/resolutions.js';
import { checkSettings } from './check/settings.js';
import { checkProcessStarts } from './check/starts.js';
import { checkStructure } from './check/structure.js';
import type { Flowchart } from './model.js';
import type { Problem } from './problem.js';
import { readDefinitions } from './read/definitions.js';
import { decodeXml } from './xml/decode.js';
import { XmlError } from './xml/error.js';

export interface CheckedFile {
  /** The decoded XML, unless the file is unreadable. */
  readonly text: string | undefined;
  readonly flowcharts: readonly Flowchart[];
  /** Those that a deployment takes. */
  readonly runnable: readonly Flowchart[];
  readonly problems: readonly Problem[];
}

/** Reads a BPMN file and finds all its problems. With a catalog, entity names are checked too. */
export function checkFile(source: string | Uint8Array, catalog?: Catalog): CheckedFile {
  try {
    return check(decodeXml(source), catalog);
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    const { code, line, column, reason } = error;
    const message = `At line ${line}, column ${column}: ${reason}`;
    const place = { elementId: null, elementName: null, line };
    const problems = [{ severity: 'error', code, ...place, message } as const];
    return { text: undefined, flowcharts: [], runnable: [], problems };
  }
}

function check(text: string, catalog: Catalog | undefined): CheckedFile {
  const { flowcharts, problems, owners } = readDefinitions(text);
  const drawn = flowcharts.filter(({ nodes }) => nodes.length > 0);
  const executable = drawn.filter((flowchart) => flowchart.executable);
  const runnable = executable.length > 0 ? executable : drawn;
  if (runnable.length === 0) {
    const place = flowcharts[0] ?? { id: '', name: '', line: 1 };
    problems.error(place, 'no-process', 'This file has no process with elements. Draw one.');
  }
  const skipped = new Set<string | undefined>();
  for (const flowchart of drawn) {
    const containers = [...flowchart.elements.values()].filter((x) => x.kind === 'subProcess');
    for (const container of [flowchart, ...containers]) {
      checkStructure(container, problems);
      checkLiveness(container, problems);
    }
    checkProcessStarts(flowchart, problems);
    checkEvents(flowchart, problems);
    checkSettings(flowchart, problems);
    checkResolutions(flowchart, problems);
    new NameCheck(problems, catalog).flowchart(flowchart);
    if (flowchart.executable) continue;
    const runs = executable.length === 0;
    const message = runs
      ? 'This process is marked as not executable. It is deployed all the same, since no process in the file is executable. Set isExecutable="true".'
      : 'This process is marked as not executable, so it is not deployed. To run it, set isExecutable="true".';
    problems.warn(flowchart, 'not-executable', message);
    if (!runs) skipped.add(flowchart.id);
  }
  checkCalls(flowcharts, runnable, problems);
  // What is wrong with a pool that is only drawn must not stop the ones that run.
  const graded = problems.list.map((problem): Problem =>
    skipped.has(owners.get(problem.elementId ?? ''))
      ? { ...problem, severity: 'warning' }
      : problem,
  );
  const distinct = new Map(graded.map((problem) => [JSON.stringify(problem), problem]));
  const sorted = [...distinct.values()].sort((a, b) => a.line - b.line);
  return { text, flowcharts, runnable, problems: sorted };
}
