import path from "node:path";
import { execaSync } from "execa";

/** The files under a folder that hold a text. Not read here: closing a file would drop SQLite's locks on it. */
export function filesWith(text, folder) {
  const { stdout, exitCode, stderr } = execaSync("grep", ["-rlF", text, "."], { cwd: folder, reject: false });
  if (exitCode > 1 && !/No such file/.test(stderr)) throw new Error(stderr);
  return stdout
    .split("\n")
    .filter(Boolean)
    .map((file) => path.normalize(file));
}
