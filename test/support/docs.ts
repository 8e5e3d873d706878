import { readFileSync } from 'node:fs';
import ts from 'typescript';

export const page = (name: string) =>
  readFileSync(new URL(`../../docs/${name}.md`, import.meta.url), 'utf8');

/** A page's code blocks. One whose first line is a comment with a path is that `file`. */
export function blocks(name: string) {
  return Array.from(page(name).matchAll(/^```(\w*)\n(.*?)^```/gms), ([, language, text]) => ({
    language,
    text,
    file: /^(?:\/\/|<!--) (\S+\.\w+)(?: -->)?\n/.exec(text)?.[1],
  }));
}

export const examples = (name: string, ...languages: string[]) =>
  blocks(name)
    .filter(({ language }) => languages.includes(language))
    .map(({ text }) => text);

export const filesOf = (name: string): Record<string, string> =>
  Object.fromEntries(blocks(name).flatMap(({ file, text }) => (file ? [[file, text]] : [])));

/** Runs an example with `scope` in place of its imports, and of the names that it takes as given. */
export function run(code: string, scope: object) {
  const compilerOptions = { target: ts.ScriptTarget.ES2022 };
  const body = code.replace(/^import .*$/gm, '');
  const { outputText } = ts.transpileModule(`async function example() {${body}}`, {
    compilerOptions,
  });
  return new Function(...Object.keys(scope), `${outputText} return example()`)(
    ...Object.values(scope),
  );
}
