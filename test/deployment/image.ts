import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { basename, dirname, join, posix } from 'node:path';
import { repository, scratchFolder } from '../support/scratch.js';

const read = (file: string) => readFileSync(join(repository, file), 'utf8');

/** The instructions of the Dockerfile's last stage. */
export function finalStage() {
  const instructions = read('Dockerfile')
    .replace(/^#.*\n/gm, '')
    .replaceAll('\\\n', '')
    .split('\n')
    .filter(Boolean)
    .map((line) => ({ name: line.split(' ', 1)[0]!, rest: line.replace(/^\S+ /, '') }));
  return instructions.slice(instructions.findLastIndex(({ name }) => name === 'FROM') + 1);
}

/** Stands for the stage `dependencies`: the application can import no dev or optional package. */
function linkProductionPackages(folder: string) {
  const manifest = JSON.parse(read('package.json'));
  const peers = Object.keys(manifest.peerDependencies).filter(
    (name) => !manifest.peerDependenciesMeta?.[name]?.optional,
  );
  mkdirSync(join(folder, '.bin'), { recursive: true });
  for (const name of [...Object.keys(manifest.dependencies), ...peers]) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    symlinkSync(join(repository, 'node_modules', name), join(folder, name));
  }
}

/** Carries out the last stage in a folder. The checkout, which is built, stands for the stage `build`. */
export function buildImage() {
  const root = scratchFolder();
  const env: Record<string, string> = { PATH: `${dirname(process.execPath)}:${process.env.PATH}` };
  const image = { cwd: root, env, command: [] as string[], healthcheck: [] as string[] };
  for (const { name, rest } of finalStage()) {
    if (name === 'ENV') {
      const [key, value] = rest.split('=');
      env[key!] = value!.replace(/^\//, `${root}/`).replace('$PATH', () => env.PATH!);
    } else if (name === 'WORKDIR') {
      image.cwd = join(root, rest);
      mkdirSync(image.cwd, { recursive: true });
    } else if (name === 'COPY') {
      const [, stage, from, to] = /^(?:--from=(\w+) )?(\S+) (\S+)$/.exec(rest)!;
      const source = join(repository, stage ? posix.relative('/app', from!) : from!);
      const target = join(image.cwd, to!, to!.endsWith('/') ? basename(source) : '');
      if (stage === 'dependencies') linkProductionPackages(target);
      else cpSync(source, target, { recursive: true });
    } else if (name === 'RUN') execFileSync('sh', ['-c', rest], { cwd: image.cwd, env });
    else if (name === 'CMD') image.command = JSON.parse(rest);
    else if (name === 'HEALTHCHECK') image.healthcheck = JSON.parse(rest.split(' CMD ')[1]!);
    else if (name !== 'USER') throw new Error(`The tests cannot carry out ${name}.`);
  }
  return image;
}

export type Image = ReturnType<typeof buildImage>;
