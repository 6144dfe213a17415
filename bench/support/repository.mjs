import { execFile } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

const FILES_IN_EACH = 20;

/** Makes a folder a repository with this many source files, all committed. */
export async function fillRepository(cwd, files) {
  const folders = Math.ceil(files / FILES_IN_EACH);
  const env = { PATH: process.env.PATH };
  const git = (...args) => promisify(execFile)("git", args, { cwd, env });
  const fileAt = (folder, file) => path.join(cwd, `package-${folder % 20}`, `module-${folder}`, `file-${file}.ts`);
  for (let folder = 0; folder < folders; folder++) {
    mkdirSync(path.dirname(fileAt(folder, 0)), { recursive: true });
    for (let file = 0; file < FILES_IN_EACH; file++)
      writeFileSync(fileAt(folder, file), `export const value_${folder}_${file} = 1;\n`.repeat(60));
  }
  await git("init");
  await git("-c", "core.looseCompression=0", "add", ".");
  await git("-c", "gc.auto=0", "-c", "user.name=Bench", "-c", "user.email=bench@example.com", "commit", "-qm", "All");
  // Git reads again what was written in the same second as its index.
  await sleep(1100);
  await git("status");
  return { git, fileAt, folders };
}
