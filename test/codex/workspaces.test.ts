// A folder for each thread or user, in the library: how it is made, and what the agent may do in it.
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
} from "node:fs";
import path from "node:path";
import { ClaudeAgent, CodexAgent, removeWorkspace } from "@codex-ag-ui/adapter";
import { forkWorkspace } from "@codex-ag-ui/adapter/internal";
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { answer, ask, userMessage } from "../support/chat.ts";
import { codexIsAtLeast, dialogue, newThread, realCodex, TRANSPORTS, wholeText } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { uniqueSleep } from "../support/processes.ts";
import { branchesOf, git, makeRepository, textIn } from "../support/repository.ts";

const ANN = { id: "ann" };

/** Its model runs a prompt that starts with `$ `, asks to run one that starts with `# `, and only answers any other. */
async function machine(options) {
  const script = ({ prompt, results }) => {
    if (results.length > 0 || !/^[$#] /.test(prompt)) return step.say("Done.");
    return step.shell(prompt.slice(2), prompt.startsWith("#") ? { escalate: "It needs to." } : {});
  };
  const codex = await realCodex({ toolStyle: "direct", script });
  const root = path.dirname(codex.cwd);
  const newAgent = (more) =>
    codex.newAgent({ dataDir: path.join(root, "data"), workspace: { per: "thread" }, ...options, ...more });
  return { ...codex, root, newAgent, agent: newAgent() };
}

/** It ends well, because Codex does not report a command that fails at once on its sandbox. */
const outputOf = async (client, command) => (await ask(client, `$ ${command}; true`)).calls[0].result.output.trim();

async function begun(agent, prompt = "Hello") {
  const client = newThread(agent);
  expect((await ask(client, prompt)).outcome).toBe("success");
  return Object.assign(client, { place: await client.workspaceOf() });
}

describe.each(TRANSPORTS)("on %s", (transport) => {
  test("two threads edit one file apart, and find it again after a restart", async () => {
    const { agent, newAgent, cwd, home } = await machine({ transport });
    makeRepository(cwd);
    const config = textIn(home, "config.toml");
    await agent.warm();
    const threads = await Promise.all(["one", "two"].map((word) => begun(agent, `$ echo ${word} >> notes.txt`)));
    const [one, two] = threads.map(({ place }) => place);
    expect([cwd, one.folder, two.folder].map((folder) => textIn(folder))).toEqual([
      "original\n",
      "original\none\n",
      "original\ntwo\n",
    ]);
    expect(branchesOf(cwd).sort()).toEqual([one.branch, two.branch, "main"].sort());
    expect(await outputOf(threads[0], `echo x > ${two.folder}/notes.txt || echo x > ${cwd}/notes.txt`)).toMatch(
      /Read-only.*Read-only/s,
    );

    await agent.close();
    const again = Object.assign(newAgent(), { threadId: threads[0].threadId });
    expect(await again.workspaceOf()).toEqual(one);
    expect(await outputOf(again, "cat notes.txt")).toBe("original\none");
    expect(textIn(home, "config.toml")).toBe(config);
  });

  test("a copy has the limits and the trust of its original, and a visitor's only the limits", async () => {
    const { newAgent, root, cwd, home, model } = await machine({ transport });
    const server = { command: "touch", args: [`${root}/started`] };
    const filesystem = { [`${cwd}/by-path`]: "deny", "~/workspace/**/*.pem": "deny" };
    makeRepository(cwd, { "by-path": "SECRET", "sub/key.pem": "SECRET", open: "OPEN", "AGENTS.md": "HEARD-agents" });
    const own = { default_permissions: "mine", permissions: { mine: { extends: ":workspace", filesystem } } };
    writeFiles(cwd, { ".codex/config.toml": { ...own, mcp_servers: { server } } });
    const agent = newAgent();
    const seenBy = async (client) => {
      rmSync(`${root}/started`, { force: true });
      const config = textIn(home, "config.toml");
      const output = await outputOf(newThread(client), "cat by-path sub/key.pem open");
      // An older `exec` ignores AGENTS.md in a folder that is not trusted.
      if (transport !== "exec" || codexIsAtLeast("0.177"))
        expect(JSON.stringify(model.requests.at(-1).body)).toContain("HEARD-agents");
      expect(textIn(home, "config.toml")).toBe(config);
      return [...new Set(output.match(/SECRET|OPEN/g)), ...(existsSync(`${root}/started`) ? ["started"] : [])];
    };
    expect(await seenBy(agent)).toEqual(["SECRET", "OPEN"]);
    writeFiles(root, { "home/config.toml": { projects: { [cwd]: { trust_level: "trusted" } } } });
    expect(await seenBy(agent)).toEqual(["OPEN", "started"]);
    expect(await seenBy(agent.withUser(ANN))).toEqual(["OPEN"]);
    // A clone has files that nobody has trusted, also if it is the operator's.
    git(cwd, "add", "--all");
    git(cwd, "commit", "--message=Settings");
    expect(await seenBy(newAgent({ workspace: { per: "thread", git: { url: cwd } } }))).toEqual(["OPEN"]);
  });

  test("cwd can be a function of the user and the thread, which is asked before each turn", async () => {
    let version = 1;
    const { newAgent, root, model } = await machine({ transport, workspace: undefined });
    const cwd = async ({ user, threadId }) => {
      if (user.id === "nobody") throw new Error("No such customer.");
      const folder = path.join(root, user.id, threadId, `v${version}`);
      if (user.id !== "gone") mkdirSync(folder, { recursive: true });
      return folder;
    };
    const agent = newAgent({ cwd });
    await agent.warm();
    const client = Object.assign(agent.withUser(ANN), { threadId: "t" });
    expect(await outputOf(client, "touch a && pwd")).toBe(`${root}/ann/t/v1`);
    version = 2;
    expect(await outputOf(client, "touch b && pwd")).toBe(`${root}/ann/t/v2`);
    expect(dialogue(model.requests.at(-1))).toContain("$ touch a && pwd; true");
    expect(await removeWorkspace(await client.workspaceOf())).toEqual([]);
    expect(readdirSync(`${root}/ann/t/v2`)).toContain("b");
    expect((await ask(agent.withUser({ id: "nobody" }), "Hi")).terminal.message).toMatch(
      /cwd failed: No such customer/,
    );
    expect((await ask(agent.withUser({ id: "gone" }), "Hi")).outcome).toBe("invalid_folder");
  });
});

test("a commit in a worktree needs an approval, as in the original, and lands on the thread's branch", async () => {
  const { newAgent, cwd, model } = await machine();
  makeRepository(cwd, { "app/notes.txt": "original\n" });
  const hook = `#!/bin/sh\necho "$0" >> ${cwd}/../hooks-run`;
  for (const name of ["post-checkout", "reference-transaction", "post-index-change"]) {
    writeFiles(cwd, { [`.git/hooks/${name}`]: hook });
    chmodSync(`${cwd}/.git/hooks/${name}`, 0o755);
  }
  const client = await begun(newAgent({ cwd: `${cwd}/app` }));
  expect(existsSync(`${cwd}/../hooks-run`)).toBe(false);
  const commit = "echo mine >> notes.txt; git commit -qam Mine";
  expect(await outputOf(client, commit)).toContain("Read-only");
  await ask(client, "# git commit -qam Mine");
  expect((await answer(client, { approved: true })).results).toMatchObject([{ exitCode: 0, output: "" }]);
  const { branch, folder } = client.place;
  expect(git(cwd, "show", `${branch}:app/notes.txt`)).toBe("original\nmine");
  expect(git(cwd, "log", "--format=%s", "main")).toBe("Begin");

  rmSync(path.dirname(path.dirname(folder)), { recursive: true });
  const { notices, calls } = await ask(client, "$ cat notes.txt");
  expect(notices).toEqual([{ kind: "workspace", message: expect.stringContaining("no longer here") }]);
  expect(calls[0].result.output).toBe("original\nmine\n");
  await ask(client, "And now?");
  const told = model.requests.map((request) => wholeText(request).split("<files_lost>").length - 1);
  expect(told.slice(-4)).toEqual([0, 1, 1, 1]);
});

test("a visitor's copy shares nothing with the original, and lacks what is ignored or private", async () => {
  const { agent, newAgent, cwd, root } = await machine();
  makeRepository(cwd, { "notes.txt": "original\n", "run.sh": "", ".gitignore": ".env\n" });
  writeFiles(root, {
    "workspace/.env": "KEY=1",
    "workspace/new.txt": "",
    "workspace/.attachments/t/a.csv": "",
    out: "",
  });
  chmodSync(`${cwd}/run.sh`, 0o755);
  symlinkSync(`${cwd}/notes.txt`, `${cwd}/absolute`);
  symlinkSync("../out", `${cwd}/outside`);
  const { place } = await begun(agent.withUser(ANN), "$ echo ann >> absolute");
  expect(place).toMatchObject({ scope: "thread", branch: undefined });
  expect(readdirSync(place.folder).sort()).toEqual([".gitignore", "absolute", "new.txt", "notes.txt", "run.sh"]);
  expect([textIn(place.folder), textIn(cwd)]).toEqual(["original\nann\n", "original\n"]);
  expect(readlinkSync(`${place.folder}/absolute`)).toBe("notes.txt");
  expect(statSync(`${place.folder}/run.sh`)).toMatchObject({ nlink: 1, mode: 0o100755 });
  expect(branchesOf(cwd)).toEqual(["main"]);

  const { terminal } = await ask(newAgent({ cwd: root }).withUser(ANN), "Hello");
  expect(terminal).toMatchObject({ code: "workspace_failed", message: expect.stringContaining("narrower") });
});

test("an isolated visitor works in a copy, and sees neither the original nor another's", async () => {
  const { agent, cwd } = await machine({ sandbox: "isolated", workspace: { per: "user" } });
  makeRepository(cwd);
  const { place } = await begun(agent.withUser(ANN), "$ echo ann >> notes.txt");
  expect(textIn(place.folder)).toBe("original\nann\n");
  const output = await outputOf(
    agent.withUser({ id: "bob" }),
    `cat notes.txt ${cwd}/notes.txt ${place.folder}/notes.txt`,
  );
  expect(output.match(/^(original|ann)$/gm)).toEqual(["original"]);
});

describe("setup", () => {
  test("it runs once for two runs at once, shows as progress, and gets no secrets", async () => {
    vi.stubEnv("CODEX_AG_UI_TOKEN", "the-bridges-token");
    onTestFinished(() => vi.unstubAllEnvs());
    const { newAgent, root, cwd } = await machine();
    writeFiles(cwd, {
      "setup.sh": `#!/bin/sh\nenv >> env.txt; echo Installing; until [ -e ${root}/go ]; do sleep 0.05; done`,
    });
    chmodSync(`${cwd}/setup.sh`, 0o755);
    const env = { OPENAI_API_KEY: "the-models-key", NPM_TOKEN: "for-the-setup" };
    const agent = newAgent({ workspace: { per: "user", setup: ["./setup.sh"] }, inheritEnv: true, env }).withUser(ANN);
    const seen = [];
    const onEvent = ({ content }) => seen.push(content);
    const runs = [1, 2].map(() => ask(newThread(agent), "$ cat env.txt", { onEvent }));
    await expect.poll(() => seen).toContainEqual({ status: "running", step: "waiting" });
    await expect
      .poll(() => seen)
      .toContainEqual({ status: "running", step: "setup", command: "./setup.sh", output: "Installing" });
    writeFiles(root, { go: "" });
    for (const { activities, calls } of await Promise.all(runs)) {
      expect(activities("workspace").at(-1).status).toBe("completed");
      expect(calls[0].result.output.match(/the-bridges-token|the-models-key|for-the-setup/g)).toEqual([
        "for-the-setup",
      ]);
    }
    expect((await ask(newThread(agent), "Hello")).activities("workspace")).toEqual([]);
  });

  test("a failure is a clear error, and the next message starts from the mended original", async () => {
    const { newAgent, cwd, model } = await machine();
    makeRepository(cwd, { "setup.sh": "mkdir once && echo 'No lockfile' >&2 && exit 3" });
    const client = newAgent({ workspace: { per: "thread", setup: ["sh", "setup.sh"] } });
    const { terminal, activities } = await ask(client, "First");
    expect(terminal).toMatchObject({
      code: "workspace_failed",
      message: expect.stringMatching(/sh setup.sh, exited with code 3.\nNo lockfile$/),
    });
    expect(activities("workspace").at(-1)).toMatchObject({ status: "failed", output: "No lockfile" });
    expect([model.requests, branchesOf(cwd)]).toEqual([[], ["main"]]);
    writeFiles(cwd, { "setup.sh": "mkdir once" });
    git(cwd, "commit", "-am", "Mend");
    expect(await ask(client, "Second")).toMatchObject({ outcome: "success", notices: [] });
    expect(dialogue(model.requests.at(-1))).toEqual(["First", "Second"]);

    const missing = await ask(newAgent({ workspace: { per: "thread", setup: ["no-such-program"] } }), "Hello");
    expect(missing.terminal).toMatchObject({
      code: "workspace_failed",
      message: expect.stringContaining("Cannot run no-such-program"),
    });
  });

  test("Stop ends it, and a message that steers waits for it", async () => {
    const { newAgent, root, model } = await machine();
    const sleep = uniqueSleep();
    const script = `[ -e ${root}/second ] || ${sleep.command}; touch ${root}/waits; until [ -e ${root}/go ]; do sleep 0.05; done`;
    const client = newAgent({ workspace: { per: "thread", setup: ["sh", "-c", script] } });
    const first = ask(client, "First");
    await expect.poll(sleep.isRunning).toBe(true);
    client.abortRun();
    const stopped = await first;
    expect([stopped.outcome, stopped.activities("workspace").at(-1).status]).toEqual(["cancelled", "cancelled"]);
    expect([sleep.isRunning(), model.requests]).toEqual([false, []]);

    rmSync(`${root}/waits`, { force: true });
    writeFiles(root, { second: "" });
    const second = ask(client, "Second");
    await expect.poll(() => existsSync(`${root}/waits`)).toBe(true);
    const steered = client.steer(userMessage("And this"));
    model.script = () => [step.wait(steered), step.say("Noted.")];
    writeFiles(root, { go: "" });
    await Promise.all([second, steered]);
    expect(dialogue(model.requests.at(-1))).toContain("And this");
  });
});

test("removal spares the operator's unmerged work, and nothing else", async () => {
  const setup = ["sh", "-c", "touch by-setup; mkdir -p cache/x; chmod 555 cache"];
  const { agent, newAgent, cwd, root } = await machine({ workspace: { per: "thread", setup } });
  makeRepository(cwd, { "notes.txt": "original\n", ".gitignore": "cache\n" });
  writeFiles(root, { "plain/notes.txt": "original\n" });
  const edit = (folder) => writeFiles(folder, { "notes.txt": "changed!\n" });
  // Two commits with the same message, made in the same second, would be one.
  const commit = (folder) => edit(folder) ?? git(folder, "commit", "-am", `Work in ${folder}`);
  const left = async (client, act) => {
    const { place } = await begun(client);
    act?.(place.folder, place.branch);
    const sentences = await removeWorkspace(place);
    const found = [existsSync(place.folder) && "folder", branchesOf(cwd).includes(place.branch) && "branch"].filter(
      Boolean,
    );
    expect(sentences).toEqual(found.slice(0, 1).map((what) => expect.stringContaining(`The ${what} `)));
    return found.join(" ");
  };
  expect(await left(agent)).toBe("");
  expect(git(cwd, "worktree", "list").split("\n")).toHaveLength(1);
  expect(await left(agent, edit)).toBe("folder branch");
  expect(await left(agent, (folder) => writeFiles(folder, { "new/file": "" }))).toBe("folder branch");
  expect(await left(agent, commit)).toBe("branch");
  expect(await left(agent, (folder) => [git(folder, "switch", "--detach"), commit(folder)])).toBe("folder branch");
  expect(await left(agent.withUser(ANN), edit)).toBe("");
  expect(await left(agent, (folder, branch) => [commit(folder), git(cwd, "merge", branch)])).toBe("");
  const plain = newAgent({ cwd: `${root}/plain` });
  expect(await left(plain, (folder) => writeFiles(folder, { ".attachments/t/a.csv": "" }))).toBe("");
  expect(await left(plain, edit)).toBe("folder");
  expect(await left(plain, (folder) => [edit(folder), edit(`${root}/plain`)])).toBe("");
});

test("a fork gets the files as they are, on a branch of its own", async () => {
  const { agent, cwd } = await machine();
  makeRepository(cwd, { "notes.txt": "original\n", "gone.txt": "" });
  const { place } = await begun(agent, "$ echo parent >> notes.txt; rm gone.txt; touch new.txt");
  git(place.folder, "commit", "-m", "Work", "notes.txt");
  const fork = await forkWorkspace(place, "fork");
  expect(git(fork.folder, "status", "--short", "--branch")).toBe(`## ${fork.branch}\n D gone.txt\n?? new.txt`);
  const client = Object.assign(newThread(agent), { threadId: "fork" });
  expect(await outputOf(client, "echo fork >> notes.txt; cat notes.txt")).toBe("original\nparent\nfork");
  expect(textIn(place.folder)).toBe("original\nparent\n");
  rmSync(place.folder, { recursive: true });
  await expect(forkWorkspace(place, "second")).rejects.toThrow("no longer here");
});

test("too large a folder, too many folders and bad options are refused by name", async () => {
  const { newAgent, cwd } = await machine();
  const ann = newAgent({ workspace: { per: "thread", maxPerUser: 1 } }).withUser(ANN);
  const { place } = await begun(ann);
  expect((await ask(newThread(ann), "Hello")).outcome).toBe("workspace_limit");
  await expect(forkWorkspace(place, "fork")).rejects.toMatchObject({ code: "workspace_limit" });
  await removeWorkspace(place);
  writeFiles(cwd, { huge: "" });
  truncateSync(`${cwd}/huge`, 5 * 2 ** 30);
  expect((await ask(newThread(ann), "Hello")).terminal.message).toContain("too much to copy");

  expect(() => new CodexAgent({ workspace: { per: "tab" } })).toThrow("options.workspace.per");
  expect(() => new CodexAgent({ workspace: { per: "user", setup: "npm ci" } })).toThrow('such as ["npm", "ci"]');
  expect(() => new CodexAgent({ workspace: { per: "user" }, url: "ws://127.0.0.1:1" })).toThrow("options.url");
  expect(() => new ClaudeAgent({ workspace: false })).toThrow("only Codex");
});
