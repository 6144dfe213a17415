#!/usr/bin/env node
// Stands between the adapter and the real Codex, for faults that the real one cannot be made to show.
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";

const { REAL_CODEX, FAULT } = process.env;
const codex = spawn(REAL_CODEX, process.argv.slice(2), { stdio: ["pipe", "pipe", "inherit"] });
process.stdin.pipe(codex.stdin);
codex.on("close", (code) => process.stdout.write("", () => process.exit(code)));

for await (const line of createInterface(codex.stdout)) {
  const endsTurn = /"turn[./]completed"/.test(line);
  // The real one is like this for a moment only: it has recorded the prompt, and not yet said so.
  if (FAULT === "unannounced" && /^\{"method":"item\/.*"userMessage"/.test(line)) continue;
  if (endsTurn && FAULT === "ends-early") process.exit(0);
  if (endsTurn && FAULT === "noise") {
    const { threadId } = JSON.parse(line).params ?? {};
    const item = { type: "hologram", id: "h" };
    console.log("thread 'main' says this is not JSON");
    console.log(
      JSON.stringify({
        type: "item.completed",
        item,
        method: "item/completed",
        params: { threadId, turnId: "t", item },
      }),
    );
    console.log(JSON.stringify({ id: 0, method: "item/hologram/request", params: { threadId } }));
    console.log("null");
  }
  console.log(FAULT === "old" ? line.replace(/("userAgent":"[^/"]*\/)[\d.]+/, "$10.120.0") : line);
}
