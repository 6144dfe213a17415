import { accessSync, constants, readFileSync, statSync } from "node:fs";
import path from "node:path";
import { type Environment, variableOf } from "./environment.ts";

/** The last line of the batch file that npm and pnpm write for a package's command. */
const SHIM = /"%(?:~dp0|dp0%)\\([^"]+)"\s+%\*/;

/**
 * How to start a program: its full path, and arguments that go first. Gives `undefined` if the `PATH` lacks it.
 * Left to itself, a bare name is looked for in the folder where the program is to run, which the agent may write to:
 * on Windows always, and elsewhere if the `PATH` has an empty or relative entry.
 */
export function commandFor(
  name: string,
  env: Environment,
  platform = process.platform,
): [file: string, ...args: string[]] | undefined {
  const windows = platform === "win32";
  const isBare = path.basename(name) === name;
  // Here, starting it gives a better reason than we could.
  if (!windows && !isBare) return [path.resolve(name)];
  const folders = (variableOf(env, "PATH", platform) ?? "/usr/bin:/bin").split(windows ? ";" : ":").filter(Boolean);
  const suffixes = (variableOf(env, "PATHEXT", platform) ?? ".COM;.EXE;.BAT;.CMD").toLowerCase().split(";");
  // npm also puts a shell script of the bare name there, which Windows cannot run.
  const endings = windows ? [...(path.extname(name) ? [""] : []), ...suffixes.filter(Boolean)] : [""];
  const file = (isBare ? folders : [""])
    .flatMap((folder) => endings.map((ending) => path.resolve(folder.replace(/^"(.*)"$/, "$1"), name + ending)))
    .find(isProgram);
  if (!file || !windows) return file === undefined ? undefined : [file];

  // A shim runs in cmd.exe, which cannot pass on a line break, looks for node in the workspace, and orphans its child.
  const shimmed = /\.cmd$/i.test(file) && SHIM.exec(readFileSync(file, "utf8"))?.[1];
  const target = shimmed ? path.join(path.dirname(file), ...shimmed.split("\\")) : file;
  if (/\.exe$/i.test(target)) return [target];
  if (!/\.[cm]?js$/i.test(target)) return [file];
  return [commandFor("node.exe", env, platform)?.[0] ?? process.execPath, target];
}

function isProgram(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}
