import { CsvError, parse } from 'csv-parse/sync';
import { SignalboxError } from '../../errors.js';
import { decodeRule } from '../rules/source.js';

export interface Row {
  /** The line on which it begins. */
  readonly line: number;
  /** By heading, in lower case and with letters only: "Target Type" is `targettype`. */
  readonly cells: ReadonlyMap<string, string>;
}

export const HOW_TO_EXPORT =
  'In EspoCRM, export the flowcharts as CSV with all fields, and import that file unchanged.';

export const refusal = (line: number, message: string): SignalboxError =>
  new SignalboxError('invalid-export', `line ${line}: ${message}`);

const DELIMITERS = [',', ';', '\t', '|'];
const REQUIRED = ['name', 'targetType', 'data'];

const headingOf = (cell: string): string =>
  cell
    .toLowerCase()
    .replace(/[^a-z]/g, '')
    .replace('targetentitytype', 'targettype');

function linesOf(source: string | Uint8Array): string[] {
  const lines = decodeRule(source).split(/\r\n?|\n/);
  if (lines[0]?.startsWith('PK\x03\x04'))
    throw refusal(1, `This is a workbook or an archive, not CSV. ${HOW_TO_EXPORT}`);
  const garbled = lines.findIndex((line) => line.includes('\0'));
  if (garbled >= 0)
    throw refusal(garbled + 1, 'This is not UTF-8 or UTF-16 text. Save the file as UTF-8.');
  return lines;
}

/** EspoCRM's delimiter is a setting, and a spreadsheet may put a title above the headings. */
function findHeadings(lines: readonly string[]): { index: number; delimiter: string } {
  const candidates = lines.slice(0, 20).flatMap((line, index) =>
    DELIMITERS.map((delimiter) => {
      const headings = line.split(delimiter).map(headingOf);
      const missing = REQUIRED.filter((name) => !headings.includes(headingOf(name)));
      return { index, delimiter, missing };
    }),
  );
  const [best] = candidates.sort((a, b) => a.missing.length - b.missing.length);
  if (best?.missing.length === 0) return best;
  const missing = (best?.missing ?? REQUIRED).map((name) => `"${name}"`).join(', ');
  throw refusal((best?.index ?? 0) + 1, `The headings lack ${missing}. ${HOW_TO_EXPORT}`);
}

/** The rows below the headings, without the empty ones. */
export function readRows(source: string | Uint8Array): Row[] {
  const lines = linesOf(source);
  const { index, delimiter } = findHeadings(lines);
  const records: { line: number; cells: string[] }[] = [];
  let line = index + 1;
  try {
    parse(lines.slice(index).join('\n'), {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      trim: true,
      on_record(cells, { lines: last }) {
        if (cells.some((cell) => cell.trim() !== '')) records.push({ line, cells });
        line = index + last + 1;
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const reason =
      error.code === 'CSV_QUOTE_NOT_CLOSED'
        ? 'A quoted cell is never closed, so the file may be cut off.'
        : 'This row has a quote that is not doubled, or not in a quoted cell.';
    throw refusal(line, `${reason} ${HOW_TO_EXPORT}`);
  }

  const [first, ...rows] = records;
  const headings = first?.cells.map(headingOf) ?? [];
  const twice = REQUIRED.find((name) => headings.filter((h) => h === headingOf(name)).length > 1);
  if (twice) throw refusal(index + 1, `There are two columns "${twice}". Remove one.`);
  if (rows.length === 0)
    throw refusal(index + 1, `There is no flowchart below the headings. ${HOW_TO_EXPORT}`);
  return rows.map(({ line, cells }) => {
    if (cells.slice(headings.length).some(Boolean)) {
      const counts = `${cells.length} cells, but there are ${headings.length} headings`;
      throw refusal(line, `This row has ${counts}. ${HOW_TO_EXPORT}`);
    }
    return { line, cells: new Map(headings.map((heading, at) => [heading, cells[at] ?? ''])) };
  });
}
