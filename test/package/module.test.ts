import { describe, expect, it } from 'vitest';
import { writeFiles } from '../cli/scratch.js';
import { filesOf } from '../support/docs.js';
import { snapshot } from './application.js';
import { installed } from './suite.js';

describe('from a git URL, in an ES module application on TypeORM 1', () => {
  const folder = installed({
    type: 'module',
    typeorm: /^1\./,
    packages: async (folder) => [await snapshot(folder), 'typeorm@1', 'typescript@6', 'vitest@4'],
  });

  it("passes the test kit's example under Vitest", async () => {
    writeFiles(folder.path, filesOf('testing'));
    expect(await folder.sh('npx --no -- vitest run --testTimeout 60000')).toMatch(
      /Tests +3 passed \(3\)/,
    );
  });
});
