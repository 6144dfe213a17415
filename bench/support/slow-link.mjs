// node slow-link.mjs <ms> <command…>: runs a command, and delays its input and its output by that long each.
import { spawn } from "node:child_process";

const [ms, file, ...args] = process.argv.slice(2);
const child = spawn(file, args, { stdio: ["pipe", "pipe", "inherit"] });

function delay(from, to) {
  from.on("data", (chunk) => setTimeout(() => to.write(chunk), Number(ms)));
  from.on("end", () => setTimeout(() => to.end(), Number(ms)));
  to.on("error", () => {});
}

delay(process.stdin, child.stdin);
delay(child.stdout, process.stdout);
