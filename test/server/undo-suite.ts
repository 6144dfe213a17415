import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { execaSync } from "execa";
import { expect } from "vitest";
import { askAndApprove, timesSeen } from "../backends/conversation.ts";
import { wholeText } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { scratchFolder, startServer } from "../support/server.ts";
import { treeOf, undoClient } from "../support/undo.ts";

const WORK = [
  "mv 'old name.txt' docs/new.txt",
  "rm secret.key",
  "rm -r gone",
  "head -c 3000 /dev/urandom > logo.png",
  "mkdir -p made/deep",
  "head -c 100 /dev/urandom > made/deep/new.bin",
  "printf 'a\\nb\\n' > windows.txt",
  "chmod +x run.sh",
  "ln -s notes.md link",
].join(" && ");

/** A turn of edits, renames, deletions and binary files is undone byte for byte, and the user's own changes survive. */
export async function undoesByteForByte({ newAgent, model, cwd }) {
  const at = (name) => path.join(cwd, name);
  writeFiles(cwd, {
    ...{ "old name.txt": "moved\n", "docs/index.md": "# Docs\n", "gone/a.txt": "a\n", "secret.key": "key" },
    ...{ "windows.txt": "a\r\nb\r\n", "run.sh": "true\n", "notes.md": "mine\n", ".gitattributes": "* text=auto\n" },
  });
  writeFileSync(at("logo.png"), Buffer.from([0x89, 0, 13, 10, 0xff, 0xfe]));
  chmodSync(at("secret.key"), 0o600);
  for (const args of ["init", "add docs", "-c user.name=Test -c user.email=test@example.com commit -m First", "add ."])
    execaSync("git", args.split(" "), { cwd });
  const { url } = await startServer({ agent: newAgent({ checkpoints: true, dataDir: scratchFolder() }) });
  const [api, client] = [undoClient(url), new HttpAgent({ url: `${url}/agent`, threadId: "t" })];
  const before = treeOf(cwd);

  model.enqueue(
    [api.checkpointed("t"), step.patch("*** Add File: note.txt\n+draft")],
    step.shell(WORK),
    step.say("Done."),
  );
  const turn = await askAndApprove(client, "Reorganise");
  expect(turn.calls.map(({ result }) => result.status)).toEqual(["completed", "completed"]);
  const messageId = client.messages[0].id;
  writeFiles(cwd, { "notes.md": "mine, edited since\n", "made-by-me.txt": "mine\n" });
  const after = treeOf(cwd);

  const { changes, turns } = (await api.diff("t", { messageId })).body;
  expect(changes.map(({ kind, path }) => `${kind} ${path}`)).toEqual([
    ...["add docs/new.txt", "delete gone/a.txt", "add link", "update logo.png", "add made/deep/new.bin"],
    ...["add note.txt", "delete old name.txt", "update run.sh", "delete secret.key", "update windows.txt"],
  ]);
  expect(changes.find(({ path }) => path === "note.txt").diff).toContain("+draft");
  expect(changes.find(({ path }) => path === "logo.png").diff).toBeUndefined();
  expect(turns).toEqual([{ messageId, files: 10, undone: false, canRedo: false }]);

  const repository = treeOf(at(".git"));
  expect((await api.revert("t", { messageId })).body).toEqual({ reverted: changes.map(({ path }) => path) });
  const files = (tree) => Object.fromEntries(Object.entries(tree).filter(([name]) => !/^\.git\b/.test(name)));
  const mine = { "notes.md": after["notes.md"], "made-by-me.txt": after["made-by-me.txt"] };
  expect(files(treeOf(cwd))).toEqual({ ...files(before), ...mine });
  expect(treeOf(at(".git"))).toEqual(repository);
  expect(repository.index).toBe(before[".git/index"]);

  model.enqueue(step.say("I see."), step.say("Yes."));
  await askAndApprove(client, "What now?");
  await askAndApprove(client, "Sure?");
  expect(timesSeen(model.requests.at(-1), "The user has reverted")).toBe(1);
  expect(wholeText(model.requests.at(-2))).toMatch(/The user has reverted.*made\/deep\/new\.bin/);

  expect((await api.revert("t", { redo: true })).status).toBe(200);
  expect(files(treeOf(cwd))).toEqual(files(after));
  expect(readFileSync(at("notes.md"), "utf8")).toBe("mine, edited since\n");
}
