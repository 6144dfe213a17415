import { chmodSync } from "node:fs";
import { AcpAgent, ClaudeAgent, GeminiAgent } from "@codex-ag-ui/adapter";
import { expect, onTestFinished, test } from "vitest";
import { writeFiles } from "../support/home.ts";
import { scratchFolder } from "../support/server.ts";

/** Tells its version when it is asked on its command line, or over ACP. */
const program = (version) => `#!${process.execPath}
if (process.argv.length > 2) console.log("${version}");
else require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  const result = { protocolVersion: 1, agentInfo: { name: "it", version: "${version}" }, sessionId: "s" };
  console.log(JSON.stringify({ jsonrpc: "2.0", id: JSON.parse(line).id, result }));
});`;

test.each([
  ["claude", ClaudeAgent, "2.1.185", "2.1.321"],
  ["gemini", GeminiAgent, "0.9.0", "0.61.0"],
  ["opencode", AcpAgent, "1.2.0", "1.19.5"],
])("check() warns of a %s that is too old", async (name, Agent, old, oldest) => {
  const check = (version) => {
    const cwd = scratchFolder();
    writeFiles(cwd, { [name]: program(version) });
    chmodSync(`${cwd}/${name}`, 0o755);
    const agent = new Agent({ binary: `${cwd}/${name}`, cwd, inheritEnv: false, env: { HOME: cwd } });
    onTestFinished(() => agent.close());
    return agent.check();
  };
  expect(await check(old)).toEqual({ ready: true, version: old, warning: expect.stringContaining(`than ${oldest}`) });
  expect(await check(oldest)).toEqual({ ready: true, version: oldest });
});
