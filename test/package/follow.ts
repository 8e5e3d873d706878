import { expect, vi } from 'vitest';
import { writeFiles } from '../support/scratch.js';
import { blocks } from '../support/docs.js';
import type { Folder } from './application.js';

const patiently = (check: () => unknown) => vi.waitFor(check, { timeout: 60_000, interval: 100 });

/** In what a page says is printed, "…" stands for anything. */
const patternOf = (printed: string) =>
  new RegExp(
    printed
      .trim()
      .split(/ ?… ?/)
      .map((part) => part.replace(/[^\w\s]/g, '\\$&'))
      .join('.*'),
  );

/** Does what the tutorial says, from its first file on. The packages are already installed. */
export async function followTutorial(folder: Folder): Promise<void> {
  let worker: ReturnType<Folder['start']> | undefined;
  let last = '';
  for (const { language, text, file } of blocks('tutorial')) {
    if (file) writeFiles(folder.path, { [file]: text });
    else if (language === 'text') {
      const read = () => (last.endsWith(' processes') ? folder.sh(last) : worker?.output);
      await patiently(async () => expect(await read()).toMatch(patternOf(text)));
    } else {
      expect(language).toBe('sh');
      for (last of text.trim().split('\n')) {
        if (/^(npm|export) /.test(last)) continue;
        if (!last.includes(' worker')) await folder.sh(last);
        else {
          await worker?.interrupt();
          worker = folder.start(last);
          await patiently(() => expect(worker!.output).toContain('Worker ready'));
        }
      }
    }
  }
  await worker!.interrupt();
}
