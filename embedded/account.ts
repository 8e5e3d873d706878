import { lchown, readdir, realpath, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export interface Account {
  readonly uid: number;
  readonly gid: number;
}

const nobody: Account = { uid: 65534, gid: 65534 };

/** PostgreSQL refuses to run as root. Anyone else runs it as themselves. */
export function unprivilegedAccount(): Account | undefined {
  return process.geteuid?.() === 0 ? nobody : undefined;
}

/**
 * The account may have no access to root's temporary folder, and we must not change that folder's
 * permissions.
 */
export async function temporaryFolderFor(account: Account | undefined): Promise<string> {
  const folder = await realpath(tmpdir());
  return !account || (await othersCanEnter(folder)) ? folder : '/tmp';
}

export async function othersCanEnter(folder: string): Promise<boolean> {
  const { mode } = await stat(folder);
  if ((mode & 0o001) === 0) return false;
  return dirname(folder) === folder || othersCanEnter(dirname(folder));
}

/**
 * Makes the account the owner of a folder and its contents. The folder itself comes last, so that
 * the account cannot swap a file meanwhile.
 */
export async function handOver(folder: string, { uid, gid }: Account): Promise<void> {
  const entries = await readdir(folder, { recursive: true });
  await Promise.all(entries.map((entry) => lchown(join(folder, entry), uid, gid)));
  await lchown(folder, uid, gid);
}
