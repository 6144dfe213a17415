// The types come from the last build.
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/server.ts";
import { compile, ROOT } from "./consumer.ts";

/** What an example may name without saying where it is from. The names of type `any` are the reader's own. */
const SCOPE = `
  import { createReadStream, createWriteStream } from "node:fs";
  import { createServer } from "node:http";
  import { pipeline } from "node:stream/promises";
  import type { RunAgentInput } from "@ag-ui/core";
  import type { InferUITools } from "ai";
  import { AcpAgent, ClaudeAgent, CodexAgent, execToAgUi, GeminiAgent, jsonLines, readRecording } from "codex-ag-ui";
  import type { HostTool, ThreadHandle } from "codex-ag-ui";
  import { AgentTransport, type AgentUIMessage, hasAllAnswers, toUIMessages } from "codex-ag-ui/ai-sdk";
  import { BridgeAgent, protocol0, type ThreadSummary, watchThreads } from "codex-ag-ui/client";
  import { type App, type AppOptions, type Config, createApp, toNodeHandler } from "codex-ag-ui/server";
  import { type ScriptedModel, startScriptedClaude, startScriptedCodex, startScriptedGemini } from "codex-ag-ui/testing";
  import { startScriptedModel, step } from "codex-ag-ui/testing";
  import { from } from "rxjs";
  import { z } from "zod";

  declare const app: App, options: AppOptions, model: ScriptedModel, transport: AgentTransport, signal: AbortSignal;
  declare const id: string, threadId: string, runId: string, backendThreadId: string, url: string, token: string;
  declare const child: { stdout: import("node:stream").Readable };
  declare function useChat<Message>(options: object): unknown;
  declare const CopilotRuntime: new (options: { agents(context: { request: Request }): unknown }) => unknown;
  declare const afterEach: any, express: any, iframe: any, image: any, keys: any, link: any, links: any, orders: any;
  declare const part: any, response: any, serve: any, sessions: any, setMessages: any, show: any, signedIn: any;
  declare const tokenOf: any, tools: any, useEffect: any;`;

const IN_CLIENT = "agent: BridgeAgent, thread: ThreadSummary, input: any";
const IN_NODE = "agent: CodexAgent, thread: ThreadHandle, input: RunAgentInput";

/** Each example of a file as a function. */
function examplesIn(file) {
  const given = /\/(client|ai-sdk)\//.test(file) ? IN_CLIENT : IN_NODE;
  return [...readFileSync(path.join(ROOT, file), "utf8").matchAll(/\* @example\n(.*?)\*\//gs)].map(([, comment]) => {
    const code = comment.replace(/^ *\* ?/gm, "").replace("export default", "return");
    return `async (${given}) => {{ // ${file}\n${code}}};`;
  });
}

test("the examples in the comments of the public API pass the type checker", async () => {
  const sources = ["adapter", "core", "server"].map((name) => `packages/${name}/src`);
  const { stdout: files } = await execa("git", ["ls-files", ...sources], { cwd: ROOT, lines: true });
  const examples = files.flatMap(examplesIn);
  expect(examples.length).toBeGreaterThan(80);

  const cwd = scratchFolder();
  mkdirSync(path.join(cwd, "node_modules"));
  symlinkSync(ROOT, path.join(cwd, "node_modules/codex-ag-ui"));
  for (const name of ["@ag-ui", "ai", "rxjs", "zod"])
    symlinkSync(path.join(ROOT, "node_modules", name), path.join(cwd, "node_modules", name));
  writeFileSync(path.join(cwd, "examples.mts"), [SCOPE, ...examples].join("\n"));
  await compile(cwd, "--skipLibCheck", "--noEmit", "--pretty", "examples.mts");
});
