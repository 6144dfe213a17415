import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";

function processes() {
  const lines = execFileSync("ps", ["-A", "-o", "pid=,ppid=,rss="], { encoding: "utf8" }).trim().split("\n");
  return lines.map((line) => line.trim().split(/\s+/).map(Number)).map(([pid, parent, kb]) => ({ pid, parent, kb }));
}

export const residentMb = (pid) => processes().find((one) => one.pid === pid).kb / 1024;

export function countDescendants(pid, all = processes()) {
  const children = all.filter(({ parent }) => parent === pid);
  return children.reduce((sum, child) => sum + 1 + countDescendants(child.pid, all), 0);
}

/** Linux only. */
export const countFiles = (pid) => readdirSync(`/proc/${pid}/fd`).length;
