// Real disks that are unlike the usual one: one that a visitor fills, and one that ignores letter case.
import fs from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { execaSync } from "execa";
import { expect, onTestFinished, test, vi } from "vitest";
import { Contents } from "../../packages/adapter/src/workspace/local/checkpoints/contents.ts";
import { realCodex } from "../support/codex.ts";
import { runInput } from "../support/http.ts";
import { JWT_SECRET, scratchFolder, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { undoClient } from "../support/undo.ts";
import { site, treeOf } from "../workspace/played.ts";

/** Only root can mount one, as CI is. */
const asRoot = test.skipIf(process.getuid?.() !== 0);

function mounted(...args) {
  const folder = scratchFolder();
  execaSync("mount", [...args, folder]);
  onTestFinished(() => void execaSync("umount", ["--lazy", folder]));
  return folder;
}

asRoot("a visitor who fills the disk is stopped, /healthz says so, and deleting makes room", async () => {
  const dataDir = mounted("-t", "tmpfs", "-o", "size=60m", "tmpfs");
  const { agent, model } = await realCodex({
    toolStyle: "direct",
    checkpoints: true,
    dataDir,
    workspace: { per: "thread" },
  });
  const { url } = await startServer(
    { main: { agent, visitors: true } },
    { dataDir, token: TOKEN, jwtSecret: JWT_SECRET },
  );
  const operator = undoClient(url, TOKEN);
  const [ann, bob] = await Promise.all(
    ["ann", "bob"].map(async (name) => undoClient(url, await visitorToken(name, ["main"]))),
  );
  const work = async (api, threadId, command) => {
    model.reset();
    model.enqueue(step.shell(command), step.say("Done."));
    return (await api.run(runInput(threadId, "Work"))).outcome;
  };
  const slowly = "head -c 55000000 /dev/zero > fill; while head -c 100000 /dev/zero >> fill; do sleep 0.1; done";
  const health = async () => (await operator.json("GET", "/healthz")).status;

  expect(await work(ann, "slowly", slowly)).toBe("workspace_limit");
  expect([await health(), await work(bob, "t", "true")]).toEqual([200, "workspace_limit"]);
  await ann.json("DELETE", "/threads/slowly");

  for (const [api, route] of [
    [ann, "/threads/t"],
    [operator, "/users/ann"],
  ]) {
    expect(await work(ann, "t", "true")).toBe("success");
    // At once, as `fallocate` can, which no watch is quick enough for.
    const directory = path.join(dataDir, "workspaces/sqlite");
    const holder = fs.readdirSync(directory).find((name) => fs.existsSync(path.join(directory, name, ".size.json")));
    execaSync("sh", ["-c", "cat /dev/zero > fill"], { cwd: path.join(directory, holder, "workspace"), reject: false });
    expect(await health()).toBe(503);
    expect((await api.json("DELETE", route)).body?.error, route).toBeUndefined();
    expect([await health(), (await ann.json("GET", "/threads")).body.threads]).toEqual([200, []]);
  }
  expect(await work(bob, "t", "true")).toBe("success");
});

asRoot(
  "on a disk that ignores case, a rename that changes only the case is undone, and overwrites nothing",
  async () => {
    const image = path.join(scratchFolder(), "image");
    fs.writeFileSync(image, Buffer.alloc(8 * 2 ** 20));
    execaSync("mkfs.exfat", [image]);
    const folder = path.join(mounted("-t", "exfat-fuse", "-o", "loop", image), "folder");
    const { at, write, turn, revert, diff } = site(
      { "button.js": "mine", "src/a.js": "a", "gone.js": "old" },
      { folder },
    );
    expect(fs.existsSync(at("BUTTON.js"))).toBe(true);
    // Unlike macOS, FUSE goes on finding a deleted file under its other spellings for a second. This waits that out.
    const { get } = Contents.prototype;
    const spy = vi.spyOn(Contents.prototype, "get").mockImplementation(function (id) {
      if (fs.readdirSync(folder).length === 1) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1100);
      return get.call(this, id);
    });
    onTestFinished(() => spy.mockRestore());
    const before = treeOf(folder);
    await turn("m1", () => [fs.renameSync(at("button.js"), at("Button.js")), fs.renameSync(at("src"), at("Src"))]);
    const after = treeOf(folder);
    const told = (await diff()).changes.map(({ kind, path: file }) => `${kind} ${file}`);
    expect(told).toEqual(["add Button.js", "add Src/a.js", "delete button.js", "delete src/a.js"]);
    await revert({ messageId: "m1" });
    expect(treeOf(folder)).toEqual(before);
    await revert({ redo: true });
    expect(treeOf(folder)).toEqual(after);

    await turn("m2", () => fs.rmSync(at("gone.js")));
    write("Gone.js", "mine");
    await expect(revert({ messageId: "m2" })).rejects.toMatchObject({ code: "conflict", paths: ["gone.js"] });
  },
);
