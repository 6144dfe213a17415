import { existsSync, rmSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { newThread } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { httpClient, runInput } from "../support/http.ts";
import { makeRepository, textIn } from "../support/repository.ts";
import { startServer } from "../support/server.ts";
import { askAndApprove } from "./conversation.ts";
import { real } from "./programs.ts";

async function machine(name) {
  const program = await real(name);
  const options = { dataDir: path.join(program.home, "data"), workspace: { per: "thread" } };
  return { ...program, newAgent: (more) => program.newAgent({ ...options, ...more }) };
}

test.each(["claude", "gemini", "acp"])("two threads of %s edit one file apart", async (name) => {
  const { newAgent, model, cwd } = await machine(name);
  makeRepository(cwd);
  const agent = newAgent();
  const textAfter = async (client, word) => {
    model.enqueue(step.shell(`echo ${word} | tee -a notes.txt`), step.say("Done."));
    expect((await askAndApprove(client, "Write")).outcome).toBe("success");
    return textIn((await client.workspaceOf()).folder);
  };
  const [one, two] = [newThread(agent), newThread(agent)];
  expect(await textAfter(one, "one")).toBe("original\none\n");
  expect(await textAfter(two, "two")).toBe("original\ntwo\n");
  expect(textIn(cwd)).toBe("original\n");
  if (name !== "claude") return;
  // Its process is still in the folder that was deleted.
  rmSync((await two.workspaceOf()).folder, { recursive: true });
  expect(await textAfter(two, "again")).toBe("original\nagain\n");
});

test("a thread keeps its folder when it moves from Codex to Claude Code", async () => {
  const [codex, claude] = await Promise.all([machine("app-server"), real("claude", { permissionMode: "acceptEdits" })]);
  makeRepository(codex.cwd);
  const api = httpClient((await startServer({ codex: codex.newAgent(), claude: claude.agent })).url);
  codex.model.enqueue(step.shell("echo HEARD-codex >> notes.txt"), step.say("Done."));
  await api.run(runInput("t", "Write"), "codex");
  const { workspace } = await api.thread("t");
  claude.model.enqueue(step.shell("cat notes.txt"), step.say("Done."));
  const { calls } = await api.run(runInput("t", "Read"), "claude");
  expect(calls[0].result.output).toContain("HEARD-codex");
  expect((await api.thread("t")).workspace).toEqual(workspace);
});

test("Claude Code's deny rules hold in a copy, and only the operator's copy has the original's trust", async () => {
  const { newAgent, model, home, cwd } = await machine("claude");
  const names = ["by-path", "by-project", "open"];
  makeRepository(cwd, Object.fromEntries(names.map((name) => [name, `HEARD-${name}`])));
  const hooks = { SessionStart: [{ hooks: [{ type: "command", command: `touch ${home}/hook` }] }] };
  writeFiles(cwd, { ".claude/settings.local.json": { hooks, permissions: { deny: ["Read(/by-project)"] } } });
  writeFiles(home, { ".claude/settings.json": { permissions: { deny: [`Read(/${cwd}/by-path)`] } } });
  model.script = ({ results }) =>
    results.length === 0 ? names.map((file_path) => step.call("Read", { file_path })) : step.say("Done.");
  const agent = newAgent();
  const seenBy = async (client) => {
    rmSync(`${home}/hook`, { force: true });
    await askAndApprove(newThread(client), "Read");
    return [
      ...model.requests
        .at(-1)
        .results.join()
        .match(/HEARD-[\w-]+/g),
      ...(existsSync(`${home}/hook`) ? ["hook"] : []),
    ];
  };
  const trusting = (folder) =>
    writeFiles(home, { ".claude.json": { projects: { [folder]: { hasTrustDialogAccepted: true } } } });
  trusting(home);
  expect(await seenBy(agent.withUser({ id: "ann" }))).toEqual(["HEARD-open"]);
  expect(await seenBy(agent)).toEqual(["HEARD-open"]);
  trusting(cwd);
  expect(await seenBy(agent)).toEqual(["HEARD-open", "hook"]);
  expect(await seenBy(agent.withUser({ id: "ann" }))).toEqual(["HEARD-open"]);
});

test("Gemini CLI runs in a copy only if its user has trusted the original", async () => {
  const { newAgent, model, home, cwd } = await machine("gemini");
  model.script = () => step.say("Done.");
  const settings = JSON.parse(textIn(home, ".gemini/settings.json"));
  writeFiles(home, {
    ".gemini/settings.json": { ...settings, security: { ...settings.security, folderTrust: { enabled: true } } },
    ".gemini/trustedFolders.json": { [home]: "TRUST_FOLDER" },
  });
  const agent = newAgent({ env: { GEMINI_CLI_TRUST_WORKSPACE: undefined } });
  expect((await ask(newThread(agent), "Go")).outcome).toBe("invalid_folder");
  writeFiles(home, { ".gemini/trustedFolders.json": { [cwd]: "TRUST_FOLDER" } });
  expect((await ask(newThread(agent), "Go")).outcome).toBe("success");
});

const claudeRule = (file) => ({
  ".claude/settings.json": { permissions: { deny: [`Read(${file.replace(/^\//, "//")})`] } },
});
const geminiRule = (file) => ({
  ".gemini/policies/mine.toml": {
    rule: [
      {
        toolName: "read_file",
        argsPattern: `"file_path":"${file.replaceAll(".", "\\.")}`,
        decision: "deny",
        priority: 900,
      },
    ],
  },
});

test.each([
  ["gemini", geminiRule],
  ["acp", geminiRule],
  ["claude-acp", claudeRule],
  ["codex-acp", (file) => ({ "config.toml": { permissions: { mine: { filesystem: { [file]: "deny" } } } } })],
])("%s gets no copy of a folder in which a rule of its user guards a path", async (name, rule) => {
  const { newAgent, home, cwd } = await machine(name);
  writeFiles(home, rule(`${cwd}/private.txt`));
  const { terminal } = await ask(newAgent(), "Read it");
  expect(terminal).toMatchObject({
    code: "invalid_config",
    message: expect.stringContaining(`guards ${cwd}/private.txt`),
  });
});
