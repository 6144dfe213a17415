#!/usr/bin/env node
// Stands between the adapter and the real Codex, and makes the first steering message meet the end of the first turn.
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";

const { REAL_CODEX, FAULT } = process.env;
const codex = spawn(REAL_CODEX, process.argv.slice(2), { stdio: ["pipe", "pipe", "inherit"] });
codex.on("close", (code) => process.stdout.write("", () => process.exit(code)));
const toCodex = (message) => codex.stdin.write(`${JSON.stringify(message)}\n`);
const toAdapter = (message) => console.log(JSON.stringify(message));

let onSteer;
const steering = new Promise((resolve) => (onSteer = resolve));
createInterface(process.stdin)
  .on("line", (line) => {
    const message = JSON.parse(line);
    if (message.method !== "turn/steer" || !onSteer) return toCodex(message);
    onSteer(message);
    onSteer = undefined;
  })
  .on("close", () => codex.stdin.end());

let end;
let steer;
for await (const line of createInterface(codex.stdout)) {
  const message = JSON.parse(line);
  if (message.method === "turn/completed" && !end) {
    end = message;
    steer = await steering;
    if (FAULT === "refused after the end") toAdapter(end);
    toCodex(FAULT === "only recorded" ? recording(steer) : steer);
  } else if (steer && message.id === steer.id && !message.method) {
    toAdapter(message);
    if (FAULT === "only recorded") toAdapter(echo(steer));
    if (FAULT !== "refused after the end") toAdapter(end);
  } else {
    toAdapter(message);
  }
}

/** The real one does this for a moment only, between its last look for new input and the end of the turn. */
function recording({ id, params: { threadId, input } }) {
  const content = input.map(({ text }) => ({ type: "input_text", text }));
  const items = [{ type: "message", role: "user", content }];
  return { id, method: "thread/inject_items", params: { threadId, items } };
}

function echo({ params: { threadId, expectedTurnId, clientUserMessageId, input } }) {
  const item = { type: "userMessage", id: "late", clientId: clientUserMessageId, content: input };
  return { method: "item/completed", params: { threadId, turnId: expectedTurnId, item } };
}
