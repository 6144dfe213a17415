// `workspace.git`, from the clone to the pushed branch.
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { NEW_LINK } from "@codex-ag-ui/core";
import { execaSync } from "execa";
import { expect, test, vi } from "vitest";
import { realCodex } from "../support/codex.ts";
import { codexWithExecutor, inProcess } from "../support/executors.ts";
import { writeFiles } from "../support/home.ts";
import { runInput } from "../support/http.ts";
import { bareRepository, namesUnder, serveRepositories, unzipped } from "../support/remotes.ts";
import { branchesOf, git } from "../support/repository.ts";
import { JWT_SECRET, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { filesWith } from "../support/traces.ts";
import { meanwhile, undoClient } from "../support/undo.ts";

vi.setConfig({ testTimeout: 240_000 });

const PASSWORD = "s3cret/t@ken $(id)";
const MESSAGE = '--amend $(touch pwned) `id` "Grüße"\n\n# Not a comment\n\'; true';
/** A service that leaves files in its home and its temporary folder. */
const UNTIDY = {
  command: ["sh", "-ec", "touch ~/.history; mktemp; exec node -e 'net.createServer().listen(process.env.PORT)'"],
};

test.each(["this machine", "an executor"])(
  "a visitor's task goes from a clone to a pushed branch, on %s",
  async (place) => {
    const remote = bareRepository({
      ".gitignore": "*.log\n",
      "app.js": "one\n",
      "old.js": "old\n",
      "prod.env": "KEY\n",
    });
    const arguments_ = [];
    const onRequest = () => arguments_.push(execaSync("pgrep", ["-af", host]).stdout);
    const host = await serveRepositories(remote.root, { user: "bot", password: PASSWORD, onRequest });
    let password = PASSWORD;
    const source = ({ thread }) => ({
      url: `http://bot:${encodeURIComponent(password)}@${host}/${thread.metadata.project}.git`,
    });

    const { newAgent, model, cwd } = await realCodex({ toolStyle: "direct" });
    const root = path.dirname(cwd);
    const rules = {
      extends: ":workspace",
      filesystem: { ":workspace_roots": { "prod.env": "deny", "new.env": "deny" } },
    };
    writeFiles(root, { "home/config.toml": { default_permissions: "mine", permissions: { mine: rules } } });
    const sentFar = [];
    const executor = () => {
      const pipe = inProcess(path.join(root, "far"))();
      const write = pipe.writable.write.bind(pipe.writable);
      pipe.writable.write = (chunk, ...rest) => sentFar.push(chunk) && write(chunk, ...rest);
      return pipe;
    };
    const far = place === "an executor" && { executor, executorTimeoutMs: 60_000 };
    const dataDir = path.join(root, "data");
    const workspace = { per: "thread", git: source, ...far };
    const agent = newAgent({ sandbox: "isolated", checkpoints: true, dataDir, workspace, services: { dev: UNTIDY } });
    const access = { token: TOKEN, jwtSecret: JWT_SECRET, dataDir };
    const { url, logs } = await startServer({ builder: { agent, visitors: true } }, access);
    const token = await visitorToken("ann", ["builder"], { name: "Ann <Lee>\n", email: "ann@example.com" });
    const api = undoClient(url, token);
    const ann = new BridgeAgent({ url, token, threadId: "t" });
    expect((await ann.getCapabilities()).custom.bridge.commit).toBe(true);

    await ann.createThread({ metadata: { project: "shop" } });
    password = "wrong";
    await expect(ann.listFiles()).rejects.toThrow(/^Your files could not be prepared/);
    expect(logs.at(-2).error).toContain("Authentication failed");
    password = PASSWORD;
    expect((await ann.listFiles()).entries.map(({ name }) => name)).toEqual([".gitignore", "app.js", "old.js"]);
    await ann.writeFile("brief.md", "Tea\n");
    await expect(ann.writeFile("new.env", "x")).rejects.toMatchObject({ status: 403 });
    const { branch } = await ann.readWorkspace();
    expect(branch).toMatch(/^codex-ag-ui\/thread-\w{16}$/);

    const work = "git log --format=%s; git status --short brief.md; pwd; echo two > app.js; rm old.js; echo x > a.log";
    const busy = [];
    const tryCommit = () => ann.commit({ message: "Early" }).catch(({ code }) => busy.push(code));
    model.enqueue(
      [api.checkpointed("t"), step.shell(`${work}; npm prefix`)],
      [meanwhile(tryCommit), meanwhile(() => ann.startService("dev")), step.say("Done.")],
    );
    const input = runInput("t", "Work");
    const [logged, status, folder] = (await api.run(input)).calls[0].result.output.split("\n");
    expect([logged, status, busy]).toEqual(["Begin", "?? brief.md", ["thread_busy"]]);
    expect((await ann.readService("dev")).status).toBe("running");
    await ann.stopService("dev");
    expect(fs.readdirSync(folder, { recursive: true }).filter((file) => /debug-\d+\.log$/.test(file))).toEqual([]);
    writeFiles(folder, { "prod.env": "CHANGED\n", "new.env": "NEW\n" });
    expect(namesUnder(await unzipped(await ann.readArchive()))).toEqual([".gitignore", "app.js", "brief.md"]);

    const first = await ann.commit({ message: MESSAGE });
    expect([first.branch, branchesOf(remote.bare)]).toEqual([branch, ["main"]]);
    await expect(ann.commit({ message: "Again" })).rejects.toMatchObject({ status: 409, code: "nothing_to_commit" });
    await expect(ann.commit({ message: " \n" })).rejects.toMatchObject({ status: 400 });

    const hook = path.join(remote.bare, "hooks/pre-receive");
    fs.writeFileSync(hook, "#!/bin/sh\necho 'The shop is frozen.'; exit 1", { mode: 0o755 });
    const refused = {
      status: 409,
      code: "push_refused",
      ...first,
      message: expect.stringContaining("The shop is frozen."),
    };
    await expect(ann.commit({ message: "Push", push: true })).rejects.toMatchObject(refused);
    fs.rmSync(hook);
    password = "expired";
    const unknown = await ann.commit({ message: "Push", push: true }).catch((error) => error);
    expect(unknown.message).toMatch(/did not let the server in\.$/);
    expect(logs.at(-2).error).toContain("Authentication failed");
    password = PASSWORD;
    expect(await ann.commit({ message: "Push", push: true })).toEqual(first);
    expect(git(remote.bare, "log", "-1", "--format=%H%n%an <%ae>%n%cn%n%B", branch).trim()).toBe(
      [first.commit, "Ann Lee <ann@example.com>", "Ann Lee", MESSAGE].join("\n"),
    );
    expect(remote.filesAt(branch)).toEqual([".gitignore", "app.js", "brief.md", "prod.env"]);
    expect([git(remote.bare, "show", `${branch}:prod.env`), remote.log("main")]).toEqual(["KEY", ["Begin"]]);
    expect(git(folder, "status", "--short", "--branch")).toBe(`## ${branch}\n M prod.env\n?? new.env`);

    // A fork goes on from the same commit. Undo changes files, and no commit.
    const fork = new BridgeAgent({ url, token, threadId: (await ann.forkThread("t")).id });
    await fork.writeFile("fork.js", "fork\n");
    const forked = await fork.commit({ message: "Fork", push: true });
    expect([(await fork.readWorkspace()).branch, git(remote.bare, "rev-parse", `${forked.branch}^`)]).toEqual([
      forked.branch,
      first.commit,
    ]);
    expect(await ann.revert({ messageId: input.messages[0].id })).toEqual({ reverted: ["app.js", "old.js"] });
    await ann.commit({ message: "Undo", push: true });
    expect(remote.filesAt(branch)).toEqual([".gitignore", "app.js", "brief.md", "old.js", "prod.env"]);
    expect(branchesOf(remote.bare)).toEqual([branch, forked.branch, "main"].sort());

    fs.rmSync(path.dirname(folder), { recursive: true });
    await expect(ann.commit({ message: "Lost", push: true })).rejects.toMatchObject({ code: "no_folder" });
    await expect(ann.listFiles()).rejects.toMatchObject({ code: "no_folder" });
    model.enqueue(step.shell("git log -1 --format=%s; cat brief.md"), step.say("Done."));
    const again = await api.run(runInput("t", "Go on"));
    expect([again.notices[0].kind, again.calls[0].result.output]).toEqual(["workspace", "Undo\nTea\n"]);

    const told = JSON.stringify([arguments_, logs, model.requests, await api.thread("t")]);
    expect(told).toContain(`git-remote-http http://${host}/shop.git`);
    expect([told.includes("s3cret"), filesWith("s3cret", root)]).toEqual([false, []]);
    const wire = Buffer.concat(sentFar).toString();
    expect(["packHistory", "s3cret", host].filter((word) => wire.includes(word))).toEqual(far ? ["packHistory"] : []);
    await undoClient(url, TOKEN).json("DELETE", "/users/ann");
    expect([fs.existsSync(folder), fs.readdirSync(path.join(dataDir, "transfers"))]).toEqual([false, []]);
  },
);

test("a project's threads share one branch on an executor, where writes keep to the limit of all the user's", async () => {
  const remote = bareRepository({ "a.txt": "a\n" });
  const other = bareRepository({ "a.txt": "a\n" });
  let { bare } = remote;
  const workspace = { per: ({ thread }) => thread.metadata.project, git: () => ({ url: bare }), maxBytes: 5e6 };
  const ann = (await codexWithExecutor({ workspace })).agent.withUser({ id: "ann" });
  const [one, two, own] = ["shop", "shop", undefined].map(
    (project, index) => ann.thread(`t${index}`, { metadata: { project } }).workspace,
  );
  await one.write("b.txt", "b\n");
  const pushed = await two.commit({ message: "Shared", push: true });
  expect([(await one.locate()).branch, remote.filesAt(pushed.branch)]).toEqual([pushed.branch, ["a.txt", "b.txt"]]);

  const photo = randomBytes(3e6);
  await own.write("photo", photo);
  expect(fs.readFileSync(path.join(await unzipped(await own.archive()), "photo")).equals(photo)).toBe(true);
  await expect(one.write("photo", photo)).rejects.toMatchObject({ code: "workspace_limit" });
  await expect(one.write(".git/config", "")).rejects.toMatchObject({ code: "forbidden_path" });

  const stored = ann.thread("t0", { link: { ...NEW_LINK, workspace: await one.locate() } }).workspace;
  bare = other.bare;
  await expect(stored.commit({ message: "Elsewhere", push: true })).rejects.toThrow("a clone of another repository");
  expect(branchesOf(other.bare)).toEqual(["main"]);
});
