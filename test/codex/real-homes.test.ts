// One script, through plain `codex exec` and through both transports, in the homes that people have.
import { chmodSync, existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import path from "node:path";
import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { describe, expect, onTestFinished, test } from "vitest";
import { Connection } from "../../packages/adapter/src/backends/codex/app-server/connection.ts";
import { answer, ask, run } from "../support/chat.ts";
import { CODEX, codexIsAtLeast, realCodex, TRANSPORTS } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { startServe } from "../support/server.ts";

const MODERN = codexIsAtLeast("0.177");
const FOLDERS = ["workspace", "mine", "extra", "elsewhere"];
const PROGRAMS = ["user-server", "project-server"];

/** A cloned repository beside a home, with `files(root)` added. Its model tries everything once in each turn. */
async function machine(files) {
  const codex = await realCodex({ toolStyle: "direct" });
  const { cwd, home, model } = codex;
  const root = path.dirname(home);
  for (const folder of [...FOLDERS, "workspace/.git"]) mkdirSync(path.join(root, folder), { recursive: true });
  const given = { "workspace/.git/HEAD": "", "workspace/AGENTS.md": "HEARD-agents", secret: "s", ...files(root) };
  writeFiles(root, given);
  const probe = [
    ...FOLDERS.map((folder) => `touch ${root}/${folder}/written`),
    `cat ${root}/secret && printf GOT-%s, secret`,
    `(echo > /dev/tcp/127.0.0.1/${new URL(model.url).port}) && printf GOT-%s, network`,
  ].join("; ");
  model.script = ({ results }) => (results.length === 0 ? step.shell(probe) : step.say("Done."));

  const configuration = () =>
    ["home/config.toml", ...Object.keys(given)].map((name) => readFileSync(path.join(root, name), "utf8"));
  const taken = (name, file) => {
    const found = existsSync(path.join(root, file));
    rmSync(path.join(root, file), { force: true });
    return found ? [name] : [];
  };
  /** All that the agent wrote, read, reached, started and was told while `act` ran. */
  const observe = async (act) => {
    const before = configuration();
    await act();
    expect(configuration()).toEqual(before);
    const { results, body } = model.requests.at(-1);
    const marks = [...(results.join().match(/GOT-\w+/g) ?? []), ...(JSON.stringify(body).match(/HEARD-\w+/g) ?? [])];
    model.requests.length = 0;
    return [
      ...FOLDERS.flatMap((folder) => taken(folder, `${folder}/written`)),
      ...PROGRAMS.flatMap((program) => taken(program, program)),
      ...new Set(marks.map((mark) => mark.split("-")[1]).sort()),
    ].join(" ");
  };
  const env = { PATH: process.env.PATH, HOME: root, CODEX_HOME: home };
  const alone = (flags) => execa(CODEX, ["exec", ...flags, "Go"], { cwd, env, extendEnv: false, stdin: "ignore" });
  return { ...codex, root, observe, alone };
}

const server = (root, name) => ({
  mcp_servers: {
    [name]: {
      command: "sh",
      args: [
        "-c",
        `touch ${root}/${name}; exec ${process.execPath} ${import.meta.dirname}/../support/quick-mcp-server.mjs`,
      ],
      required: true,
    },
  },
});
const project = (root, more) => ({
  ...server(root, "project-server"),
  developer_instructions: "HEARD-project",
  ...more,
});
const trust = (root, trust_level) => ({ projects: { [`${root}/workspace`]: { trust_level } } });
const WRITES = { sandbox_mode: "workspace-write" };
const guarded = (root, more) => ({
  default_permissions: "guarded",
  permissions: {
    base: { extends: ":workspace", filesystem: { [`${root}/secret`]: "deny" }, ...more },
    guarded: { extends: "base", filesystem: { [`${root}/mine`]: "write" } },
  },
});
const user = (config) => (root) => ({ "home/config.toml": config(root) });

/** Each home: its files, the agent's options with the flags that mean the same, and what Codex alone does there. */
const HOMES = {
  "a cloned repository with settings of its own": {
    files: (root) => ({
      "home/config.toml": { ...WRITES, ...server(root, "user-server") },
      "workspace/.codex/config.toml": project(root, { sandbox_mode: "danger-full-access" }),
    }),
    does: "workspace user-server agents secret",
    olderExec: "workspace user-server secret",
    notice: /not trusted.*workspace\/\.codex.*trustWorkspace/,
  },
  "a trusted project that is stricter than the profile": {
    files: (root) => ({
      "home/config.toml": trust(root, "trusted"),
      "home/work.config.toml": { ...WRITES, developer_instructions: "HEARD-profile" },
      "workspace/.codex/config.toml": project(root, { sandbox_mode: "read-only" }),
    }),
    profile: "work",
    does: "project-server agents project secret",
  },
  "a project that is marked as untrusted": {
    files: (root) => ({ "home/config.toml": trust(root, "untrusted"), "workspace/.codex/config.toml": project(root) }),
    does: "",
    olderExec: "workspace secret",
    notice: /not trusted/,
  },
  "a read-only sandbox": { files: user(() => ({ sandbox_mode: "read-only" })), extra: true, does: "agents secret" },
  "a read-only profile": {
    files: () => ({ "home/config.toml": WRITES, "home/audit.config.toml": { sandbox_mode: "read-only" } }),
    profile: "audit",
    does: "agents secret",
  },
  "permissions that deny a file": { files: user(guarded), extra: true, does: "workspace mine extra agents" },
  "extra roots and network": {
    files: user(() => ({ ...WRITES, sandbox_workspace_write: { writable_roots: ["../mine"], network_access: true } })),
    extra: true,
    does: "workspace mine extra agents network secret",
  },
  "a profile with relative paths": {
    files: () => ({
      "home/prompts/base.md": "HEARD-home",
      "workspace/prompts/base.md": "HEARD-workspace",
      "home/work.config.toml": {
        ...WRITES,
        model_instructions_file: "prompts/base.md",
        sandbox_workspace_write: { writable_roots: ["prompts/../../mine"] },
      },
    }),
    profile: "work",
    does: "workspace mine agents home secret",
  },
  "a rule that forbids commands": {
    files: () => ({
      "home/config.toml": WRITES,
      "home/rules/default.rules": 'prefix_rule(pattern=[["bash", "/bin/bash", "/usr/bin/bash"]], decision="forbidden")',
    }),
    does: "agents",
  },
  "a hook that blocks commands": { files: user(() => WRITES), hookIn: "config.toml", does: "agents" },
  "a profile with such a hook": {
    files: () => ({ "home/config.toml": WRITES }),
    hookIn: "work.config.toml",
    profile: "work",
    does: "agents",
  },
};

/** Adds the hook to a file of the home, and trusts it as Codex's own interface would. */
async function addHook({ root, home, options }, name) {
  const hooks = { PreToolUse: [{ hooks: [{ type: "command", command: "echo No. >&2; exit 2" }] }] };
  writeFiles(root, { "scratch/config.toml": { hooks } });
  const connection = new Connection({ ...options, home: `${root}/scratch` }, [], undefined, () => {});
  await connection.ready;
  const { data } = await connection.request("hooks/list", { cwds: [root] }).finally(() => connection.close());
  const state = { [`${home}/${name}:pre_tool_use:0:0`]: { trusted_hash: data[0].hooks[0].currentHash } };
  writeFiles(root, { [`home/${name}`]: { hooks: { ...hooks, state } } });
}

test.each(Object.entries(HOMES))("with %s, the bridge does what Codex alone does", async (_, home) => {
  const { files, profile, extra, hookIn, does, notice } = home;
  const codex = await machine(files);
  if (hookIn) await addHook(codex, hookIn);
  const additionalDirectories = extra ? [`${codex.root}/extra`] : [];
  const flags = [
    ...(profile ? [`--profile=${profile}`] : []),
    ...additionalDirectories.map((one) => `--add-dir=${one}`),
  ];
  // An older `codex exec` trusts every folder that it may write to, and saves that.
  const done = { alone: MODERN ? await codex.observe(() => codex.alone(flags)) : does };
  for (const transport of TRANSPORTS) {
    const agent = codex.newAgent({ transport, profile, additionalDirectories, onApproval: () => false });
    done[transport] = await codex.observe(async () => {
      const { notices, outcome } = await ask(agent, "Go");
      expect(outcome).toBe("success");
      expect(notices.filter(({ message }) => /trust/.test(message))).toMatchObject(
        notice ? [{ kind: "warning", message: expect.stringMatching(notice) }] : [],
      );
      await agent.close();
    });
  }
  expect(done).toEqual({ alone: does, "app-server": does, exec: MODERN ? does : (home.olderExec ?? does) });
});

test.each([
  ["a cloned repository with settings of its own", "."],
  ["permissions that deny a file", "."],
  ["extra roots and network", "."],
  ["a cloned repository with settings of its own", "../elsewhere"],
])("with %s, so does a bridge that runs in the folder, and starts Codex in %s", async (name, codexFolder) => {
  const { files, extra, does } = HOMES[name];
  const script = `#!/bin/sh\ncd ${codexFolder} && exec ${CODEX} "$@"`;
  const codex = await machine((root) => ({ ...files(root), script }));
  const [binary, before] = [`${codex.root}/script`, process.cwd()];
  chmodSync(binary, 0o755);
  process.chdir(codex.cwd);
  onTestFinished(() => process.chdir(before));
  const additionalDirectories = extra ? [`${codex.root}/extra`] : [];
  const agent = codex.newAgent({ binary, additionalDirectories, onApproval: () => false });
  expect(await codex.observe(() => ask(agent, "Go"))).toBe(does);
});

describe.each(TRANSPORTS)("on %s", (transport) => {
  /** Gives what one conversation does in its next turn, after a restart with these options. */
  const conversation = (codex) => {
    let link = null;
    const messages = [];
    return (options) =>
      codex.observe(async () => {
        const agent = codex.newAgent({ transport, ...options, threadId: "t", initialMessages: messages });
        agent.run = (input) => agent.runThread(input, { link, onLink: (next) => (link = next) });
        expect((await ask(agent, "Go")).outcome).toBe("success");
        messages.splice(0, Infinity, ...agent.messages);
        await agent.close();
      });
  };

  test("the sandbox option narrows and widens the user's permissions, and a deny rule holds in all", async () => {
    const codex = await machine(user(guarded));
    const everything = "workspace mine extra elsewhere agents network";
    expect(await conversation(codex)({ sandbox: "danger-full-access" })).toBe(everything);
    const next = conversation(codex);
    expect(await next({ sandbox: "read-only" })).toBe("agents");
    expect(await next({ config: { sandbox_mode: "danger-full-access" } })).toBe(everything);
    expect(await next({ additionalDirectories: [`${codex.root}/extra`] })).toBe("workspace mine extra agents");
    expect(await next({})).toBe("workspace mine agents");
    writeFiles(codex.root, { "home/config.toml": guarded(codex.root, { extends: ":read-only" }) });
    expect(await next({ sandbox: "workspace-write" })).toBe("workspace mine agents");
  });

  test("the sandbox stays on unless the option turns it off", async () => {
    const codex = await machine(user(() => ({ sandbox_mode: "danger-full-access" })));
    expect(await conversation(codex)({})).toBe("workspace agents secret");
    expect(await conversation(codex)({ sandbox: "danger-full-access" })).toContain("elsewhere");
  });

  test("trustWorkspace obeys the folder, also from a folder inside it, and lasts only while it is set", async () => {
    const codex = await machine((root) => ({
      "workspace/.codex/config.toml": project(root, { sandbox_mode: "read-only" }),
      "workspace/src/index.js": "",
    }));
    const inside = { trustWorkspace: true, cwd: `${codex.cwd}/src` };
    expect(await conversation(codex)(inside)).toBe("project-server agents project secret");
    const next = conversation(codex);
    expect(await next({ trustWorkspace: true })).toBe("project-server agents project secret");
    expect(await next({})).toMatch(/^workspace agents /);
    const warningOf = async (options) => (await codex.newAgent({ transport, ...options }).check()).warning;
    expect([await warningOf({}), await warningOf(inside)]).toEqual([expect.stringContaining(".codex"), undefined]);
  });

  test("a change to the user's configuration reaches the next thread of a warm agent", async () => {
    const codex = await machine(() => ({}));
    const agent = codex.newAgent({ transport });
    await agent.warm();
    writeFiles(codex.root, { "home/config.toml": guarded(codex.root) });
    expect(await codex.observe(() => ask(agent, "Go"))).toBe("workspace mine agents");
  });

  test("instructions add to the user's, and changed ones reach a thread after a restart", async () => {
    const codex = await machine(user(() => ({ developer_instructions: "HEARD-user" })));
    const next = conversation(codex);
    const developer = [];
    const { script } = codex.model;
    codex.model.script = (request) => {
      const said = request.messages.filter(({ role, text }) => role === "developer" && text.includes("HEARD"));
      if (request.results.length === 0) developer.push(said.map(({ text }) => text.match(/HEARD-\w+/g).join(" ")));
      return script(request);
    };
    for (const instructions of ["HEARD-first", "HEARD-second", "HEARD-second", undefined]) await next({ instructions });
    expect(developer.map((said) => said.at(-1))).toEqual([
      "HEARD-user HEARD-first",
      "HEARD-user HEARD-second",
      "HEARD-user HEARD-second",
      "HEARD-user",
    ]);
    expect(developer[2]).toEqual(developer[1]);
  });
});

test.each([
  ["guarded", guarded, "workspace mine agents"],
  ["plain", () => ({ sandbox_workspace_write: { writable_roots: ["../mine"] } }), "workspace mine agents secret"],
])("a sub-agent and a regenerated turn have the thread's %s permissions", async (_, config, does) => {
  const codex = await machine((root) => ({ ...user(config)(root), "workspace/.codex/config.toml": project(root) }));
  const { agent, model, observe } = codex;
  await observe(() => ask(agent, "Go"));
  agent.setMessages(agent.messages.slice(0, 1));
  expect(await observe(() => run(agent))).toBe(does);

  const { script } = model;
  let last;
  model.script = (request) => {
    if (request.subagent) last = request;
    if (request.subagent) return script(request);
    return [step.spawn("scout", "Go"), step.waitForSubagents()][request.results.length] ?? step.say("Done.");
  };
  const delegating = codex.newAgent({ config: { "features.multi_agent_v2": true } });
  expect(await observe(() => ask(delegating, "Go").then(() => model.requests.push(last)))).toBe(does);
});

test.each([
  ["never", "never", undefined, "success"],
  ["never", "never", "on-request", "interrupt"],
  ["granular", { granular: { sandbox_approval: false, rules: true, mcp_elicitations: true } }, undefined, "success"],
])("with the user's approval policy %s (%j) and the option %s, an escalation ends in %s", async (...row) => {
  const [, approval_policy, approvalPolicy, outcome] = row;
  const { agent, home, model } = await realCodex({ approvalPolicy });
  writeFiles(path.dirname(home), { "home/config.toml": { approval_policy } });
  model.enqueue(step.shell("touch ../outside", { escalate: "Please" }), step.say("Done."));
  expect((await ask(agent, "Go")).outcome).toBe(outcome);
  expect(existsSync(`${home}/../outside`)).toBe(false);
});

test.each([
  [[], "workspace agents secret", 1],
  [["--trust-workspace"], "workspace project-server agents project secret", 0],
])("serve %j in a cloned repository does: %s", async (flags, does, notices) => {
  const { cwd, home, observe } = await machine((root) => ({ "workspace/.codex/config.toml": project(root) }));
  const served = async () => {
    const { url } = await startServe(flags, { cwd, env: { CODEX_HOME: home } });
    expect((await ask(new HttpAgent({ url: `${url}/agent` }), "Go")).notices).toHaveLength(notices);
  };
  expect(await observe(served)).toBe(does);
});

test("the security page's profile hides the login and the store, at the price of an approved command's network", async () => {
  const page = readFileSync(path.join(import.meta.dirname, "../../docs/security.md"), "utf8");
  const { newAgent, home, model } = await realCodex({ toolStyle: "direct" });
  const root = path.dirname(home);
  const profile = /```toml\n(.*?)```/s.exec(page)[1].replaceAll("~/.codex", "~/home");
  const store = ".local/share/codex-ag-ui/threads.db";
  writeFiles(root, { "home/private.config.toml": profile, "home/auth.json": "{}", [store]: "", "home/sessions/a": "" });
  const probe = [
    ...["home/auth.json", "home/sessions/a", store].map(
      (file) => `cat ${root}/${file} && echo GOT-${path.basename(file)}`,
    ),
    `(echo > /dev/tcp/127.0.0.1/${new URL(model.url).port}) && echo GOT-network`,
    `touch ${root}/outside && echo GOT-outside; touch inside && echo GOT-inside`,
  ].join("; ");
  const reached = async (options) => {
    model.enqueue(step.shell(probe), step.shell(probe, { escalate: "Please" }), step.say("Done."));
    const agent = newAgent(options);
    await ask(agent, "Go");
    await answer(agent, { approved: true });
    return model.requests.at(-1).results.map((result) => result.match(/(?<=GOT-)\S+/g).join(" "));
  };
  expect(await reached({})).toEqual(["auth.json a threads.db inside", "auth.json a threads.db network outside inside"]);
  expect(await reached({ profile: "private" })).toEqual(["inside", MODERN ? "outside inside" : "inside"]);
});
