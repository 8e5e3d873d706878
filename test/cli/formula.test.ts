import { describe, expect, it } from 'vitest';
import { launch, signalbox } from './command.js';

describe('signalbox formula', () => {
  it.each([
    [['$a = list(0.1 + 0.2, null); $a[] = 9007199254740993; $a'], '[0.3,null,9007199254740993]'],
    [['--', '-(1 + 2)'], '-3'],
    [['"a\u001b\u009b\u202e"'], '"a\\u001b\\u009b\\u202e"'],
  ])('prints the result of %j as JSON', async (args, json) => {
    const ended = await signalbox(['formula', ...args]);
    expect(ended).toEqual({ code: 0, stdout: `${json}\n`, stderr: '' });
  });

  it('points at a fault with line, column and a caret', async () => {
    const { code, stdout, stderr } = await signalbox(['formula', '$a = 1;\n\t$b = amount;']);
    expect(stderr).toMatch(/^error: line 2, column 7: .*\n {3}\$b = amount;\n {8}\^\n$/);
    expect([code, stdout]).toEqual([1, '']);
  });

  const large = "$s = 'x'; $i = 0; while ($i < 21) { $i++; $s = string\\concatenate($s, $s); } $s";

  it('gets a large result through a pipe whole', async () => {
    expect(JSON.parse((await signalbox(['formula', large])).stdout)).toHaveLength(2 ** 21);
  });

  it('ends quietly when its reader leaves early', async () => {
    const { child, ended } = launch(['formula', large]);
    child.stdout.once('data', () => child.stdout.destroy());
    expect(await ended).toMatchObject({ code: 0, stderr: '' });
  });
});
