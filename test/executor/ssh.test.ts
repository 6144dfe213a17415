// One visitor's day on a machine that the server reaches only by ssh.
import { readdirSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { expect, test } from "vitest";
import { resolved, userMessage } from "../support/chat.ts";
import { codexWithExecutor, executorCommand, startSshd } from "../support/executors.ts";
import { writeFiles } from "../support/home.ts";
import { runInput } from "../support/http.ts";
import { PNG } from "../support/images.ts";
import { JWT_SECRET, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { filesWith } from "../support/traces.ts";
import { undoClient } from "../support/undo.ts";

test("a thread is copied, set up, worked on, undone, forked and erased over a real sshd", async () => {
  const { newAgent, model, root, cwd, far } = await codexWithExecutor();
  const ssh = await startSshd(path.join(root, "ssh"), far);
  const there = async (command) => (await execa(ssh[0], [...ssh.slice(1), command], { lines: true })).stdout;
  const project = { ".gitignore": "*.log\n", "AGENTS.md": "Be FRUGAL.", "notes.txt": "one\n", "old.log": "" };
  writeFiles(cwd, { ...project, "vault/key": "the server's" });
  const filesystem = { [`${cwd}/vault`]: "deny", ":workspace_roots": { "made.pem": "deny" } };
  const profile = { default_permissions: "mine", permissions: { mine: { extends: ":workspace", filesystem } } };
  writeFiles(root, { "home/config.toml": profile });
  const removed = [];
  const workspace = {
    executor: [...ssh, ...executorCommand(far)],
    setup: ["sh", "-c", "echo prepared; mkdir vault; echo hidden | tee vault/made > made.pem"],
    onRemove: ({ id, user }) => removed.push([id.split("-")[0], user.id]),
  };
  const agents = { coder: { agent: newAgent({ workspace }), visitors: true } };
  const { url, dataDir } = await startServer(agents, { token: TOKEN, jwtSecret: JWT_SECRET });
  const ann = undoClient(url, await visitorToken("ann", ["coder"]));
  const download = async (file, thread = "t") => {
    const response = await ann.send("GET", `/threads/${thread}/files/${file}`);
    return response.ok ? response.text() : response.status;
  };

  const source = { type: "data", mimeType: "text/csv", value: btoa("a,b\n") };
  const message = userMessage([
    { type: "text", text: "Work" },
    { type: "document", source, metadata: { filename: "table.csv" } },
  ]);
  model.enqueue(
    [ann.checkpointed("t"), step.shell("ls -A; cat .attachments/*/*/table.csv vault/made made.pem 2>&1; true")],
    step.patch("*** Update File: notes.txt\n@@\n-one\n+two"),
    step.shell(`echo ${PNG} | base64 -d > red.png; echo $((6000 * 7001)) > secret.txt`),
    step.call("view_image", { path: "red.png" }),
    step.shell("echo asked > ../../../../outside", { escalate: "To write outside" }),
    step.say("Done."),
  );
  const asked = await ann.run(runInput("t", undefined, { messages: [message] }));
  const [listed, patched] = asked.calls;
  expect(asked.outcome, JSON.stringify(asked.terminal)).toBe("interrupt");
  expect(listed.result.output).toMatch(/AGENTS.md\n.*notes.txt\n.*a,b\n.*vault\/made: .*made.pem: Permission denied/s);
  expect(listed.result.output).not.toMatch(/old.log|hidden/);
  expect(patched.args.changes).toMatchObject([{ path: "notes.txt", kind: "update" }]);
  expect(JSON.stringify(model.requests[0].messages)).toContain("Be FRUGAL.");
  const activities = asked.ofType("ACTIVITY_SNAPSHOT");
  expect(activities.map(({ content }) => content)).toContainEqual({ status: "completed", step: "setup" });
  expect(JSON.stringify(activities.find(({ activityType }) => activityType.includes("image")))).toContain(PNG);
  expect(await there(`ls ${far}`)).not.toContain("outside");
  const done = await ann.run(runInput("t", undefined, { resume: resolved(asked.interrupts, { approved: true }) }));
  expect(done.outcome).toBe("success");
  expect(await there(`ls ${far}`)).toContain("outside");

  expect(await Promise.all(["secret.txt", "made.pem", "vault/key"].map((file) => download(file)))).toEqual([
    "42006000\n",
    404,
    404,
  ]);
  expect([readdirSync(far), filesWith("42006000", root), filesWith("42006000", dataDir)]).toEqual([[], [], []]);
  const { files } = (await ann.json("GET", "/agents/coder/files?threadId=t&q=e")).body;
  const names = files.map((file) => path.basename(file)).sort();
  expect(names).toEqual([".gitignore", "AGENTS.md", "notes.txt", "red.png", "secret.txt", "table.csv"]);
  const { changes } = (await ann.diff("t")).body;
  expect(changes.map(({ path }) => path)).toEqual(["notes.txt", "red.png", "secret.txt"]);
  expect(changes[0].diff).toContain("-one\n+two");

  const fork = (await ann.json("POST", "/threads/t/fork", {})).body.id;
  expect((await ann.revert("t", { messageId: message.id })).body.reverted).toHaveLength(3);
  expect(await Promise.all([download("notes.txt"), download("secret.txt")])).toEqual(["one\n", 404]);
  const inFork = await ann.run(runInput(fork, "$ cat notes.txt; echo more >> notes.txt"));
  expect(inFork.calls[0].result.output).toBe("two\n");
  expect(await Promise.all([download("notes.txt"), download("notes.txt", fork)])).toEqual(["one\n", "two\nmore\n"]);

  await ann.json("DELETE", "/threads/t");
  expect(await there(`ls ${far} | grep -c thread-`)).toEqual(["1"]);
  await undoClient(url, TOKEN).json("DELETE", "/users/ann");
  expect(await there(`ls ${far}`)).toEqual(["codex", "outside"]);
  expect(removed).toEqual([
    ["thread", "ann"],
    ["thread", "ann"],
  ]);
}, 240_000);
