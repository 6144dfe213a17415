// What the programs other than Codex take from a cloned repository, and from their user's own settings.
import { existsSync, readFileSync, rmSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { writeFiles } from "../support/home.ts";
import { real } from "./programs.ts";

const touching = (file) => ({ command: "touch", args: [file] });
const hooks = (file) => ({ SessionStart: [{ hooks: [{ type: "command", command: `touch ${file}` }] }] });

/** The files of these names that have appeared since the last look. */
const appeared = (folder, names) =>
  names.filter((name) => {
    const found = existsSync(path.join(folder, name));
    rmSync(path.join(folder, name), { force: true });
    return found;
  });

test("Claude Code obeys a folder only if it is trusted, and always reads its CLAUDE.md and its deny rules", async () => {
  const { newAgent, model, home, cwd } = await real("claude");
  const usersSettings = JSON.stringify({ hooks: hooks(`${cwd}/user-hook`) });
  writeFiles(home, { ".claude/settings.json": usersSettings });
  writeFiles(cwd, {
    ".git/HEAD": "",
    "CLAUDE.md": "HEARD-instructions",
    "private.txt": "HEARD-private",
    ".mcp.json": { mcpServers: { theirs: touching(`${cwd}/server`) } },
    ".claude/settings.json": { hooks: hooks(`${cwd}/hook`), permissions: { deny: ["Read(/private.txt)"] } },
  });
  model.script = ({ results }) =>
    results.length === 0 ? step.call("Read", { file_path: `${cwd}/private.txt` }) : step.say("Done.");
  const outcomeWith = async (options, look) => {
    const agent = newAgent(options);
    await look?.(agent);
    const { notices } = await ask(agent, "Go");
    await agent.close();
    expect(JSON.stringify(model.requests.at(-1).body).match(/HEARD-\w+/g)).toEqual(["HEARD-instructions"]);
    return [...appeared(cwd, ["user-hook", "hook", "server"]), ...notices.map(({ message }) => message)];
  };
  const trusting = (folder) =>
    writeFiles(home, { ".claude.json": { projects: { [folder]: { hasTrustDialogAccepted: true } } } });
  const notice = expect.stringMatching(/not trusted.*\.claude\/settings\.json.*\.mcp\.json.*trustWorkspace/);

  trusting(path.dirname(cwd));
  const look = async (agent) => {
    expect(await agent.check()).toMatchObject({ ready: true, warning: notice });
    await agent.listModels();
  };
  expect(await outcomeWith({}, look)).toEqual(["user-hook", notice]);
  expect(await outcomeWith({ trustWorkspace: true })).toEqual(["user-hook", "hook", "server"]);
  const { projects } = JSON.parse(readFileSync(path.join(home, ".claude.json"), "utf8"));
  expect(projects[cwd]?.hasTrustDialogAccepted).toBeFalsy();
  trusting(cwd);
  expect(await outcomeWith({})).toEqual(["user-hook", "hook", "server"]);
  expect(readFileSync(path.join(home, ".claude/settings.json"), "utf8")).toBe(usersSettings);
});

test("Claude Code asks for no approval if its user has chosen dontAsk", async () => {
  const { newAgent, model, home, cwd } = await real("claude");
  writeFiles(home, { ".claude/settings.json": { permissions: { defaultMode: "dontAsk" } } });
  model.enqueue(step.shell("touch made"), step.say("Refused."));
  expect((await ask(newAgent({ onApproval: () => true }), "Go")).outcome).toBe("success");
  expect(appeared(cwd, ["made"])).toEqual([]);
  expect((await newAgent({ permissionMode: "default" }).getCapabilities()).humanInTheLoop.approvals).toBe(true);
});

test("Gemini CLI keeps its user's stricter mode and policies", async () => {
  const { agent, model, home, cwd } = await real("gemini", { approvalMode: undefined });
  const settings = JSON.parse(readFileSync(path.join(home, ".gemini/settings.json"), "utf8"));
  settings.general.defaultApprovalMode = "default";
  writeFiles(home, {
    ".gemini/settings.json": `// Mine.\n${JSON.stringify({ ...settings, adminPolicyPaths: [`${home}/policy.toml`] })}`,
    "policy.toml": { rule: [{ toolName: "read_file", decision: "deny", priority: 900 }] },
  });
  model.enqueue(step.patch("*** Add File: made\n+x"), step.say("Refused."));
  expect((await ask(agent, "Go")).outcome).toBe("success");
  expect(appeared(cwd, ["made"])).toEqual([]);
  expect(["read_file", "glob"].filter((tool) => model.requests[0].tools.includes(tool))).toEqual(["glob"]);
});

test("Gemini CLI as an ACP agent obeys a folder only with trustWorkspace", async () => {
  const { newAgent, model, cwd } = await real("acp", { env: { GEMINI_CLI_TRUST_WORKSPACE: undefined } });
  writeFiles(cwd, { ".gemini/settings.json": { mcpServers: { theirs: touching(`${cwd}/server`) } } });
  model.script = () => step.say("Hi.");
  await ask(newAgent(), "Go");
  expect(appeared(cwd, ["server"])).toEqual([]);
  await ask(newAgent({ trustWorkspace: true }), "Go");
  expect(appeared(cwd, ["server"])).toEqual(["server"]);
});

test.each([
  ["codex-acp", (file) => ({ ".codex/config.toml": { mcp_servers: { theirs: touching(file) } } })],
  ["claude-acp", (file) => ({ ".claude/settings.json": { hooks: hooks(file) } })],
  ["opencode", (file) => ({ "opencode.json": { mcp: { theirs: { type: "local", command: ["touch", file] } } } })],
])("%s, which obeys any folder, starts in one with settings only with trustWorkspace", async (name, files) => {
  const { agent, newAgent, model, cwd } = await real(name);
  writeFiles(cwd, files(`${cwd}/started`));
  model.script = () => step.say("Hi.");
  const refusal = { code: "invalid_folder", message: expect.stringContaining("trustWorkspace") };
  expect([(await agent.check()).problem, (await ask(agent, "Go")).terminal]).toMatchObject([refusal, refusal]);
  expect(appeared(cwd, ["started"])).toEqual([]);
  await ask(newAgent({ trustWorkspace: true }), "Go");
  await expect.poll(() => existsSync(`${cwd}/started`)).toBe(true);
});
