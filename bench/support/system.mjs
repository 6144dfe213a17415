import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

function processes() {
  const lines = execFileSync("ps", ["-A", "-o", "pid=,ppid=,rss="], { encoding: "utf8" }).trim().split("\n");
  return lines.map((line) => line.trim().split(/\s+/).map(Number)).map(([pid, parent, kb]) => ({ pid, parent, kb }));
}

export const residentMb = (pid) => processes().find((one) => one.pid === pid).kb / 1024;

export function countDescendants(pid, all = processes()) {
  const children = all.filter(({ parent }) => parent === pid);
  return children.reduce((sum, child) => sum + 1 + countDescendants(child.pid, all), 0);
}

/** In clock ticks. `stolen` is the time for which a virtual machine waited for its host. Linux only. */
export function cpuTimes() {
  const ticks = readFileSync("/proc/stat", "utf8").split(/\s+/, 9).slice(1).map(Number);
  return { stolen: ticks[7], all: ticks.reduce((sum, some) => sum + some) };
}

/** In milliseconds, on a clock that all of this machine's processes share. */
export const machineTime = () => Number(process.hrtime.bigint() / 1000n) / 1000;

/** Linux only. */
export const countFiles = (pid) => readdirSync(`/proc/${pid}/fd`).length;
