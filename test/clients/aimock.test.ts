import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ask } from "../support/chat.ts";
import { servedCodex, TRANSPORTS } from "../support/codex.ts";
import { load } from "./installed.ts";

const { LLMock } = await load("@copilotkit/aimock/dist/index.js");

test.each(TRANSPORTS)("a turn on a mock model that others wrote, on %s", async (transport) => {
  const mock = new LLMock({ port: 0, host: "127.0.0.1" });
  const command = { name: "exec_command", arguments: JSON.stringify({ cmd: "echo 6765 | tee sum.txt" }) };
  const hasRun = ({ messages }) => messages.some(({ role, content }) => role === "tool" && content.includes("6765"));
  mock.on({ predicate: hasRun }, { content: "The sum is 6765, and it is in sum.txt." });
  mock.onMessage("Add them up", { reasoning: "A command can add.", toolCalls: [command] });
  await mock.start();
  onTestFinished(() => mock.stop());

  const config = { "model_providers.scripted.base_url": `${mock.url}/v1` };
  const { client, cwd, model } = await servedCodex({ transport, toolStyle: "direct", config });
  const turn = await ask(client, "Add them up");
  expect(turn).toMatchObject({ outcome: "success", text: "The sum is 6765, and it is in sum.txt.", notices: [] });
  expect(turn.reasoning).toBe("A command can add.");
  expect(turn.calls).toMatchObject([{ name: "shell", result: { status: "completed", output: "6765\n" } }]);
  expect(readFileSync(path.join(cwd, "sum.txt"), "utf8")).toBe("6765\n");
  expect([mock.getRequests().length, model.requests.length]).toEqual([2, 0]);
});
