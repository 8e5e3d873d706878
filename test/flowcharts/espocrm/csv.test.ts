import { describe, expect, it } from 'vitest';
import { checkFile } from '../../../flowcharts/check-file.js';
import { importEspoCrm } from '../../../flowcharts/espocrm/import.js';
import { acting, chain, csv, row } from './support.js';

describe('the CSV', () => {
  const rows = [row('Zoë, "the" first', chain(acting())), row('Second', chain(acting()))];
  const plain = csv(...rows);
  const delimited = (by: string) =>
    [['name', 'targetType', 'data'], ...rows].map((cells) => cells.join(by)).join('\n');

  it.each<[string, string | Uint8Array]>([
    ['a byte order mark', Buffer.from(`\uFEFF${plain}`)],
    ['UTF-16', Buffer.from(`\uFEFF${plain}`, 'utf16le')],
    ['CRLF and empty rows', `${plain}\n\n,,\n`.replaceAll('\n', '\r\n')],
    ['semicolons below a hint', `sep=;\n${delimited(';')}`],
    ['tabs', delimited('\t')],
    ['labels as headings', plain.replace('name,targetType,data', 'Name, Target Entity Type, Data')],
  ])('reads the same with %s', (_, source) => {
    expect(importEspoCrm(source)).toEqual(importEspoCrm(plain));
  });

  it.each<[string | Uint8Array, RegExp]>([
    ['name,targetType\nA,Lead', /^line 1: The headings lack "data"\. In EspoCRM, export/],
    [csv(), /^line 1: There is no flowchart/],
    [plain.slice(0, -1), /^line 3: A quoted cell is never closed/],
    [Buffer.from(plain, 'latin1'), /^line 2: This is not UTF-8/],
    ['PK\x03\x04\0', /workbook/],
    [csv(row('Two\nlines', []), ['B', 'Lead', '{']), /^line 4: The "data" of "B" is not JSON/],
    [csv(row('A', [{ type: 'task' }])), /data\.list\[0]\.id/],
    [csv(row('A', [acting(), acting()])), /two elements with the id "x"/],
    [csv(['A', 'Lead', '['.repeat(500) + ']'.repeat(500)]), /nested more than/],
    [csv(['A', '', '']), /"targetType" of "A"/],
    [csv(['A', 'Lead', '', 'more']), /4 cells, but there are 3 headings/],
    ['name,targetType,data,isActive\nA,Lead,,maybe', /"isActive" of "A" is "maybe"/],
  ])('refuses bad input, with its place (%#)', (source, message) => {
    expect(() => importEspoCrm(source)).toThrow(message);
  });

  it('makes keys that are safe and distinct as file names', () => {
    const names = ['../../Größe', 'GRÖSSE', 'con', '2nd call', '顧客', '', 'a'.repeat(300)];
    expect(importEspoCrm(csv(...names.map((name) => row(name, [])))).map(({ key }) => key)).toEqual(
      [
        'grosse',
        'grosse-2',
        'flowchart-con',
        'flowchart-2nd-call',
        'flowchart',
        'flowchart-2',
        'a'.repeat(60),
      ],
    );
  });

  it('tells of a flowchart that was not active', () => {
    const [{ xml, notes }] = importEspoCrm(`name,targetType,data,isActive\n${rows[0]},`);
    expect(notes).toMatchObject([{ elementId: null, what: expect.stringMatching(/not active/) }]);
    expect(checkFile(xml).problems).toMatchObject([{ code: 'not-executable' }]);
  });
});
