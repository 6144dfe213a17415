import { spawn } from "node:child_process";
import type { Socket } from "node:net";
import path from "node:path";

/** Set in an agent's environment, so that the commands which it starts can be found when it is gone. */
export const MARK = "CODEX_AG_UI_PROCESS";

// Agents put each command in a session of its own, out of reach of a signal to their group. Linux shows
// who inherited the mark; elsewhere only the group is ended.
const SCRIPT = `
read -r _
if kill -TERM "-$1"; then
  for _ in 1 2 3 4 5 6 7 8 9 10; do sleep 0.1; kill -0 "-$1" || break; done
  kill -KILL "-$1"
fi
for file in $(grep -lszxF "${MARK}=$2" /proc/[0-9]*/environ); do
  pid=\${file#/proc/}
  kill -KILL "\${pid%/environ}"
done`;

/**
 * Starts a small shell that ends a process group and its descendants as soon as its input closes. That
 * happens when the returned function is called, and also when this process dies, even by SIGKILL.
 */
export function startReaper(pid: number, mark: string): () => Promise<void> {
  const reaper = spawn("/bin/sh", ["-c", SCRIPT, "reaper", `${pid}`, mark], {
    detached: true,
    env: { PATH: process.env.PATH },
    stdio: ["pipe", "ignore", "ignore"],
  });
  const exited = exitOf(reaper);
  reaper.stdin.on("error", () => {});
  reaper.unref();
  // Under Bun the pipe is no socket, and keeps nothing alive.
  (reaper.stdin as Partial<Socket>).unref?.();
  return () => {
    reaper.ref();
    reaper.stdin.destroy();
    return exited;
  };
}

/** Windows has no signals. It finds descendants through their parent, so this must come while `pid` is alive. */
export function killTree(pid: number): Promise<void> {
  const taskkill = path.join(process.env.SystemRoot ?? "C:\\Windows", "System32", "taskkill.exe");
  return exitOf(spawn(taskkill, ["/pid", `${pid}`, "/t", "/f"], { stdio: "ignore", windowsHide: true }));
}

const exitOf = (child: ReturnType<typeof spawn>) =>
  new Promise<void>((resolve) => child.once("exit", () => resolve()).once("error", () => resolve()));
