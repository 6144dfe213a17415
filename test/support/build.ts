import { statSync } from "node:fs";
import path from "node:path";
import { execa } from "execa";

const ROOT = path.resolve(import.meta.dirname, "../..");

export const CLI = path.join(ROOT, "packages/server/dist/cli.js");

const changedAt = (file) => statSync(path.resolve(ROOT, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** Tests start the built command and load the built page. This builds them if any of their source is newer. */
export async function setup() {
  const listing = ["ls-files", "--cached", "--others", "--exclude-standard", "packages", ":!*.test.*"];
  const { stdout: sources } = await execa("git", listing, { cwd: ROOT, lines: true, reject: false });
  if (changedAt(CLI) > Math.max(0, ...sources.map(changedAt))) return;
  // Vitest sets NODE_ENV to "test", which would bundle React's development build.
  await execa("npm", ["run", "setup"], { cwd: ROOT, env: { NODE_ENV: undefined } });
}
