import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { writeAll } from '../../../cli/init/write-files.js';
import { application, refusal } from './application.js';

it('leaves nothing behind if one of the files cannot be written', () => {
  const root = application({ 'b/kept': '' });
  const files = ['new/a', 'b'].map((name) => ({ name, text: 'text' }));
  expect(() => writeAll(root, files)).toThrow(refusal('files-not-written', 'b is a folder'));
  expect(readdirSync(root)).toEqual(['b']);
});
