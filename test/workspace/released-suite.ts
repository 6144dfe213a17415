// A data folder as 0.2.0 left it, with its store, workspaces and checkpoints, beside the folders that its agents worked
// in. Its names are made from its own path, so it is unpacked where it was made. `served.json` has the diffs that
// 0.2.0 gave, and on PostgreSQL `store.sql` is its database. 0.1.0 had only the store,
// which test/server/format-suite.ts opens.
import fs from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { execaSync } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { realCodex } from "../support/codex.ts";
import { runInput } from "../support/http.ts";
import { textIn } from "../support/repository.ts";
import { JWT_SECRET, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { filesWith } from "../support/traces.ts";
import { undoClient } from "../support/undo.ts";

export function releasedSuite(postgres) {
  test("the workspaces and checkpoints of 0.2.0 can be read, undone, worked in and erased", () => goOn(postgres));
}

async function goOn(postgres) {
  const name = postgres ? "0.2.0-postgres" : "0.2.0";
  const root = `/tmp/codex-ag-ui-${name}`;
  const clear = () => fs.rmSync(root, { recursive: true, force: true });
  clear();
  onTestFinished(clear);
  execaSync("tar", ["-xzpf", path.join(import.meta.dirname, `fixtures/data-${name}.tar.gz`), "-C", "/tmp"]);
  const databaseUrl = await postgres?.newDatabase();
  await postgres?.query(databaseUrl, textIn(root, "store.sql"));
  const dataDir = `${root}/data`;
  const shared = `${root}/shared`;
  const { newAgent, model } = await realCodex({ toolStyle: "direct", checkpoints: true, dataDir });
  // Checkpoints expire by the times of their folders.
  execaSync("find", [dataDir, "-type", "d", "-exec", "touch", "{}", "+"]);
  expect(filesWith("pl2ugh", dataDir)).toHaveLength(1);
  const agents = {
    shared: newAgent({ cwd: shared }),
    thread: newAgent({ cwd: `${root}/repo`, workspace: { per: "thread" } }),
    user: { agent: newAgent({ cwd: `${root}/repo`, workspace: { per: "user" } }), visitors: true },
  };
  const { url } = await startServer(agents, { dataDir, databaseUrl, token: TOKEN, jwtSecret: JWT_SECRET });
  const operator = undoClient(url, TOKEN);
  const ann = undoClient(url, await visitorToken("ann", ["user"]));
  for (const [threadId, served] of Object.entries(JSON.parse(textIn(root, "served.json"))))
    expect((await (threadId === "anns" ? ann : operator).diff(threadId)).body).toMatchObject(served);
  // It had left the files of a user whom it had erased.
  await expect.poll(() => filesWith("pl2ugh", dataDir)).toEqual([]);

  const revert = async (threadId, request) => (await operator.revert(threadId, request)).body;
  expect((await operator.diff("plain")).body.turns[1]).toMatchObject({ undone: false, kept: 1, canRedo: true });
  expect(await revert("plain", { redo: true })).toEqual({ reverted: ["c.txt"] });
  expect(await revert("plain", { messageId: "m1" })).toEqual({ reverted: ["b.txt", "c.txt", "d.txt", "long.txt"] });
  expect([fs.statSync(`${shared}/b.txt`).mode, textIn(shared, "long.txt").slice(-6)]).toEqual([0o100600, "40000\n"]);
  // Its undo of a regenerated turn had brought back the damage of the first.
  expect((await operator.diff("twice")).body.turns[0].undone).toBe(false);
  expect([await revert("twice", { messageId: "m1" }), textIn(shared, "a.txt")]).toEqual([
    { reverted: ["a.txt"] },
    "one\n",
  ]);
  expect((await revert("packed", { messageId: "m1" })).error).toMatchObject({ paths: ["big.gz"], lost: ["big"] });

  model.enqueue([ann.checkpointed("anns"), step.shell("cat notes.txt; echo more >> notes.txt")], step.say("Done."));
  expect((await ann.run(runInput("anns", "Go on"))).calls[0].result.output).toBe("original\nxy2zzy\n");
  expect((await ann.revert("anns", { messageId: "m1" })).body).toEqual({ reverted: ["notes.txt"] });
  await operator.json("DELETE", "/users/ann");
  expect(filesWith("xy2zzy", dataDir)).toEqual([]);

  const { folder } = (await operator.thread("worktree")).workspace;
  const { remains } = (await operator.json("DELETE", "/threads/worktree?backend=erase")).body;
  expect([remains.join(), textIn(folder)]).toEqual([expect.stringContaining(`${folder} remains`), "original\nmine\n"]);
}
