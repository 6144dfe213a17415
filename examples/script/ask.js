import { randomUUID } from "node:crypto";
import { createInterface } from "node:readline";
import { parseArgs } from "node:util";
import { CodexAgent } from "codex-ag-ui";
import { startScriptedCodex, step } from "codex-ag-ui/testing";

const { values, positionals } = parseArgs({ options: { scripted: { type: "boolean" } }, allowPositionals: true });

// With --scripted, the real Codex works in a scratch folder and these steps stand in for the model.
const scripted = values.scripted ? await startScriptedCodex() : undefined;
scripted?.model.enqueue(
  step.shell("uname -s", { escalate: "Show how an approval works." }),
  step.say("This answer is scripted. Run `npx @openai/codex login` and leave out --scripted for a real one."),
);

const terminal = createInterface({ input: process.stdin });
const answers = terminal[Symbol.asyncIterator]();

const agent = new CodexAgent({
  ...scripted?.options,
  async onApproval({ message }) {
    process.stdout.write(`${message}\nAllow? [y/N] `);
    return (await answers.next()).value === "y";
  },
});

// Stopping ends the running command too.
process.once("SIGINT", () => agent.abortRun());

agent.subscribe({
  onTextMessageContentEvent: ({ event }) => void process.stdout.write(event.delta),
  onTextMessageEndEvent: () => console.log(),
  onToolCallEndEvent: ({ toolCallName, toolCallArgs }) => console.log(`$ ${toolCallArgs.command ?? toolCallName}`),
  onToolCallResultEvent({ event }) {
    const { status, output } = JSON.parse(String(event.content));
    console.log(`[${status}]\n${output ?? ""}`);
  },
  onRunErrorEvent({ event }) {
    console.error(`${event.code}: ${event.message}`);
    process.exitCode = 1;
  },
});

try {
  agent.addMessage({ id: randomUUID(), role: "user", content: positionals.join(" ") || "What is in this folder?" });
  await agent.runAgent();
} finally {
  terminal.close();
  await agent.close();
  await scripted?.close();
}
