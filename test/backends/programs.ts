import { existsSync, readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { AcpAgent, ClaudeAgent, CodexAgent, GeminiAgent } from "@codex-ag-ui/adapter";
import { startScriptedClaude, startScriptedCodex, startScriptedGemini } from "@codex-ag-ui/adapter/testing";
import { onTestFinished, vi } from "vitest";
import { startClaudeAcp, startCodexAcp, startOpenCode } from "./acp-agents.ts";

// Gemini CLI takes seconds to start, and ten times that on a loaded machine.
vi.setConfig({ testTimeout: 240_000 });
export const STARTING = { timeout: 90_000 };

function installed(file) {
  const binary = fileURLToPath(new URL(`programs/node_modules/${file}`, import.meta.url));
  if (!existsSync(binary)) throw new Error('Run "npm ci --ignore-scripts" in test/backends/programs first.');
  return binary;
}

const gemini = () => process.env.GEMINI_BINARY ?? installed(".bin/gemini");
// The native program, which the package's install script would link.
const claude = () =>
  process.env.CLAUDE_BINARY ?? installed(`@anthropic-ai/claude-code-${process.platform}-${process.arch}/claude`);
const opencode = () => installed(`opencode-${process.platform}-${process.arch}/bin/opencode`);

const acp = (options, start) => ({ start, Agent: AcpAgent, options: () => options });

/** Each real program: how to set it up on a scripted model, its agent, and the options that every test gives it. */
const PROGRAMS = {
  "app-server": { start: startScriptedCodex, Agent: CodexAgent, options: () => ({}) },
  exec: { start: startScriptedCodex, Agent: CodexAgent, options: () => ({ transport: "exec" }) },
  claude: { start: startScriptedClaude, Agent: ClaudeAgent, options: () => ({ binary: claude() }) },
  gemini: {
    start: startScriptedGemini,
    Agent: GeminiAgent,
    options: () => ({ binary: gemini(), approvalMode: "yolo" }),
  },
  acp: { start: startScriptedGemini, Agent: AcpAgent, options: () => ({ binary: gemini(), args: ["--acp"] }) },
  "codex-acp": acp({ name: "codex-acp" }, () => startCodexAcp(installed(".bin/codex-acp"))),
  "claude-acp": acp({ name: "claude-agent-acp" }, () => startClaudeAcp(installed(".bin/claude-agent-acp"), claude())),
  opencode: acp({ name: "OpenCode" }, () => startOpenCode(opencode())),
};

export async function startProgram(name, options = {}) {
  const { start, Agent, options: usual } = PROGRAMS[name];
  const scripted = await start();
  const agents = [];
  /** Another agent, with processes of its own, on the same home and workspace. */
  const newAgent = (more) => {
    const env = { ...scripted.options.env, ...options.env, ...more?.env };
    agents.push(new Agent({ ...scripted.options, ...usual(), ...options, ...more, env }));
    return agents.at(-1);
  };
  return {
    ...scripted,
    agent: newAgent(),
    newAgent,
    /** The ids of the live processes with this `HOME`: the program and all that it has started. Linux only. */
    processes: () =>
      readdirSync("/proc")
        .filter((pid) => environmentOf(pid).includes(`HOME=${scripted.home}`))
        .map(Number),
    async close() {
      await Promise.all(agents.map((agent) => agent.close()));
      await scripted.close();
    },
  };
}

/** A program for one test. */
export async function real(name, options) {
  const program = await startProgram(name, options);
  onTestFinished(program.close);
  return program;
}

function environmentOf(pid) {
  try {
    return readFileSync(`/proc/${pid}/environ`, "utf8").split("\0");
  } catch {
    return [];
  }
}
