import { describe, expect, it } from 'vitest';
import { writeFiles } from '../support/scratch.js';
import { filesOf } from '../support/docs.js';
import { pack, snapshot } from './application.js';
import { installed } from './suite.js';

// npm builds a git dependency with all its dev dependencies, which takes over a minute.
const fromGit = process.env.SIGNALBOX_INSTALL === 'git';

describe(`from ${fromGit ? 'a git URL' : 'npm pack'}, in an ES module application on TypeORM 1`, () => {
  const folder = installed({
    type: 'module',
    typeorm: /^1\./,
    packages: async (folder) => [
      await (fromGit ? snapshot : pack)(folder),
      'typeorm@1',
      'typescript@6',
      'vitest@4',
    ],
  });

  it("passes the test kit's example under Vitest", async () => {
    writeFiles(folder.path, filesOf('testing'));
    expect(await folder.sh('npx --no -- vitest run --testTimeout 60000')).toMatch(
      /Tests +3 passed \(3\)/,
    );
  });
});
