import { existsSync, readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { Signalbox } from '../../index.js';
import { createApp } from '../support/app.js';
import { examples, page, run } from '../support/docs.js';
import { Lead } from '../support/entities.js';

const README = '../README';
const docs = new URL('../../docs/', import.meta.url);
const pages = readdirSync(docs).flatMap((file) => /^(.*)\.md$/.exec(file)?.[1] ?? []);

it("runs the README's example as it is written", async () => {
  const { dataSource, redis, leads } = await createApp({ migrate: false });
  const code = examples(README, 'ts')[0].replace(/'redis:[^']*'/, 'redis');
  const readFile = () => examples(README, 'xml')[0];
  await run(code, { Signalbox, dataSource, redis, Lead, readFile });
  expect(await leads.find()).toMatchObject([{ name: 'Ada', status: 'Won' }]);
});

it('lists every page in the README', () => {
  expect(pages.filter((name) => !page(README).includes(`(docs/${name}.md)`))).toEqual([]);
});

it('has no link to a file or a heading that is not there', () => {
  const prose = (name: string) => page(name).replace(/^```.*?^```/gms, '');
  const anchorsOf = (name: string) =>
    Array.from(prose(name).matchAll(/^#+ (.*)$/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [README, '../CONTRIBUTING', ...pages].flatMap((name) =>
    Array.from(
      prose(name)
        .replace(/`[^`\n]*`/g, '')
        .matchAll(/\]\((?!https?:)(.+?)\)/g),
      ([, link]) => link,
    )
      .filter((link) => {
        const target = new URL(link, new URL(`${name}.md`, docs));
        const other = /\/docs\/([\w-]+)\.md$/.exec(target.pathname)?.[1] ?? name;
        return (
          !existsSync(target) || (target.hash && !anchorsOf(other).includes(target.hash.slice(1)))
        );
      })
      .map((link) => `${name}: ${link}`),
  );
  expect(broken).toEqual([]);
});
