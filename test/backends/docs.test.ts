import { readFileSync } from "node:fs";
import { AcpAgent, ClaudeAgent, CodexAgent, GeminiAgent } from "@codex-ag-ui/adapter";
import { expect, test } from "vitest";

const AGENTS = {
  "Codex app-server": new CodexAgent(),
  "Codex exec": new CodexAgent({ transport: "exec" }),
  "Claude Code": new ClaudeAgent(),
  "Gemini CLI": new GeminiAgent(),
  ACP: new AcpAgent({ binary: "gemini" }),
};

const FEATURES = {
  "Text token by token": (can) => can.custom.bridge.tokenStreaming,
  Reasoning: (can) => can.reasoning.supported,
  Commands: (can) => can.execution.codeExecution,
  Sandbox: (can) => can.execution.sandboxed,
  Approvals: (can) => can.humanInTheLoop.approvals,
  "Frontend tools": (can) => can.tools.clientProvided,
  "Changes shared state": (can) => can.state.deltas,
  "Sub-agents": (can) => can.multiAgent.supported,
  Images: (can) => can.multimodal.input.image,
  "Any attached file": (can) => can.multimodal.input.file,
  Steering: (can) => can.custom.bridge.steer,
  "Model for each run": (can) => can.custom.bridge.model,
  "Effort for each run": (can) => can.custom.bridge.effort,
  "Plan mode": (can) => can.custom.bridge.planMode,
  "Structured output": (can) => can.output.structuredOutput,
  "Code review": (can) => can.custom.bridge.review,
  Fork: (can) => can.custom.bridge.fork,
  "Compact now": (can) => can.custom.bridge.compact,
  "Service tier": (can) => can.custom.bridge.serviceTier,
  "Skills and commands": (can) => can.custom.bridge.commands,
  "File search": (can) => can.custom.bridge.fileSearch,
  "Login by device code": (can) => can.custom.bridge.login,
  "On to the terminal": (can) => can.custom.bridge.terminal,
};

test("the table in docs/backends.md is what the agents declare", async () => {
  const declared = await Promise.all(Object.values(AGENTS).map((agent) => agent.getCapabilities()));
  const rows = Object.entries(FEATURES).map(([name, has]) => [
    name,
    ...declared.map((can) => (has(can) ? "yes" : "no")),
  ]);
  const page = readFileSync(new URL("../../docs/backends.md", import.meta.url), "utf8");
  const [header, , ...body] = /^\| +\| Codex.*?(?=\n\n)/ms.exec(page)[0].split("\n");
  const cells = (line) =>
    line
      .slice(1, -1)
      .split("|")
      .map((cell) => cell.trim());
  expect([header, ...body].map(cells)).toEqual([["", ...Object.keys(AGENTS)], ...rows]);
});
