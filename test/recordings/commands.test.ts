import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { dialogue, realCodex } from "../support/codex.ts";
import { httpClient, said } from "../support/http.ts";
import { command, scratchFolder, startServer } from "../support/server.ts";
import { CODEX, environmentOf, PNG, sessionFiles, useCodex } from "./codex-sessions.ts";
import { header, history, message, SAMPLES, THREAD, turn } from "./samples.ts";
import { jsonl, storyOf } from "./translation.ts";

const eventsIn = (stdout) => stdout.split("\n").map((line) => JSON.parse(line));

describe("translate", () => {
  test("streams the real `codex exec --json` as it runs, with its stderr mixed in", async () => {
    const codex = await realCodex();
    const translation = command(["translate", "--thread-id", "t", "--run-id", "r"]);
    let printed = "";
    const shown = new Promise((resolve) =>
      translation.stdout.on("data", (chunk) => {
        printed += chunk;
        if (printed.includes("TOOL_CALL_RESULT")) resolve();
      }),
    );
    // The turn cannot end until its first part has come out of the other end.
    codex.model.enqueue(step.shell("echo hi"), [step.wait(shown), step.say("Done.")]);
    const args = [CODEX, "exec", "--json", "--skip-git-repo-check", "Greet"];
    const exec = execa(process.execPath, args, {
      cwd: codex.cwd,
      env: environmentOf(codex),
      extendEnv: false,
      input: "",
      all: true,
    });
    exec.all.pipe(translation.stdin);

    const { stdout, stderr, exitCode } = await translation;
    const { story, events } = storyOf(eventsIn(stdout));
    expect(story).toEqual(["shell(echo hi) completed", "assistant: Done.", "-- success"]);
    expect(events[0]).toMatchObject({ threadId: "t", runId: "r" });
    expect(stderr).toContain("warning: Skipped a line that is not JSON: Reading");
    expect(exitCode).toBe(0);
  });

  test("prints nothing and fails for a file of another kind", async () => {
    const { stdout, stderr, exitCode } = await command(["translate", import.meta.filename]);

    expect({ stdout, exitCode }).toEqual({ stdout: "", exitCode: 1 });
    expect(stderr).toContain("error: Nothing recognisable: its first line is not JSON.");
  });

  test("ends quietly when its reader does", async () => {
    const file = path.join(scratchFolder(), "long.jsonl");
    writeFileSync(file, jsonl(SAMPLES.exec).repeat(5000));
    const translation = command(["translate", file], { buffer: { stdout: false } });
    await once(translation.stdout, "data");
    translation.stdout.destroy();

    expect(await translation).toMatchObject({ exitCode: 0, stderr: "" });
  });
});

// Each of these starts the command several times.
describe("import", { timeout: 180_000 }, () => {
  const verdicts = ({ stdout }) =>
    Object.fromEntries([...stdout.matchAll(/^\[\d+\/\d+\] (\w+) +(\S+)/gm)].map(([, as, id]) => [id, as]));

  test("a running server shows the real Codex's sessions, follows their growth, and continues them", async () => {
    const codex = await realCodex({
      script: ({ prompt, results }) =>
        prompt === "List" && !results[0] ? step.shell("echo a.txt") : step.say(`${prompt}!`),
    });
    const { url, dataDir } = await startServer({ codex: codex.agent });
    const http = httpClient(url);
    const importAll = () => command(["import", "--data-dir", dataDir], { env: { CODEX_HOME: codex.home } });
    const listed = async () => (await http.json("GET", "/threads")).body.threads;

    const app = await useCodex(codex);
    const [first, second] = [await app.start(), await app.start()];
    await app.say(first, "List", { more: [{ type: "image", url: `data:image/png;base64,${PNG}` }] });
    await app.say(second, "Hello");
    await app.request("thread/name/set", { threadId: second, name: "Named" });
    const doubted = await app.say(second, "Oops");
    const recorded = new Date().toISOString();

    expect(verdicts(await importAll())).toEqual({ [first]: "imported", [second]: "imported" });
    const threads = await listed();
    expect(threads).toMatchObject([
      { id: second, title: "Named", agentId: "codex", status: "idle" },
      { id: first, title: "List" },
    ]);
    for (const { createdAt, updatedAt } of threads)
      expect([createdAt, updatedAt, recorded]).toEqual([createdAt, updatedAt, recorded].sort());
    expect(storyOf((await http.replay(first)).events).story).toEqual([
      "user: List [image]",
      "shell(echo a.txt) completed",
      "assistant: List!",
      "-- success",
    ]);
    expect((await http.json("GET", "/threads?q=oops")).body.threads).toMatchObject([{ id: second }]);

    // One session changes in Codex, and the other is continued here.
    await app.request("thread/revert", { threadId: second, beforeTurnId: doubted });
    await app.say(second, "Better");
    await app.close();
    await http.json("PATCH", `/threads/${second}`, { title: "Mine" });
    const originals = sessionFiles(codex.home).map((file) => [file, readFileSync(file, "utf8")]);
    const client = new HttpAgent({
      url: `${url}/agent`,
      threadId: first,
      initialMessages: (await http.thread(first)).messages,
    });
    const continued = await ask(client, "More");

    expect(continued.text).toBe("More!");
    const seen = codex.model.requests.at(-1);
    expect(dialogue(seen)).toEqual(["List", "List!", "More"]);
    expect(JSON.stringify(seen.body)).toContain(PNG);
    expect(seen.messages.find(({ role }) => role === "tool").text).toContain("a.txt");
    const { backendThreadId } = continued.terminal.metadata;

    const again = await importAll();
    expect(verdicts(again)).toEqual({ [first]: "skipped", [second]: "updated", [backendThreadId]: "skipped" });
    expect(again.exitCode).toBe(0);
    expect(await listed()).toMatchObject([
      { id: first },
      { id: second, title: "Mine", createdAt: threads[0].createdAt },
    ]);
    expect(said((await http.thread(second)).messages)).toEqual(["Hello", "Hello!", "Better", "Better!"]);
    expect(said((await http.thread(first)).messages).slice(1)).toEqual(["List!", "More", "More!"]);
    for (const [file, content] of originals) expect(readFileSync(file, "utf8")).toBe(content);
  });

  test("goes on past a bad file, adds nothing twice, and takes one session by id or by file", async () => {
    const home = scratchFolder();
    const idOf = (digit) => THREAD.slice(0, -1) + digit;
    const write = (folder, digit, content) => {
      const file = path.join(home, folder, `rollout-2026-01-02T03-04-05-${idOf(digit)}.jsonl`);
      mkdirSync(path.dirname(file), { recursive: true });
      writeFileSync(file, content);
      return file;
    };
    const day = "sessions/2026/01/02";
    write(day, 1, "\u0000\u0001 junk");
    const good = write(day, 2, jsonl([header({ id: idOf(2) }), ...turn("\u001b[2JClear", "No")]));
    write(day, 3, jsonl([header({ id: idOf(3) }), history(message("developer", "Rules"))]));
    write("archived_sessions", 4, jsonl([header({ id: idOf(4) }), ...turn("Old", "Yes")]));
    const run = (...args) =>
      command(["import", ...args, "--data-dir", path.join(home, "data")], { env: { CODEX_HOME: home } });

    const [byId, unknown] = await Promise.all([run(idOf(2)), run(idOf(9))]);
    expect(verdicts(byId)).toEqual({ [idOf(2)]: "imported" });
    expect(byId.stdout).not.toContain("\u001b");
    expect(unknown).toMatchObject({
      exitCode: 1,
      stderr: expect.stringContaining("is neither a file nor the id of a session"),
    });

    const [all, byFile] = await Promise.all([run(), run(good)]);
    expect(verdicts(byFile)).toEqual({ [idOf(2)]: "unchanged" });
    expect(verdicts(all)).toEqual({
      [idOf(1)]: "failed",
      [idOf(2)]: "unchanged",
      [idOf(3)]: "skipped",
      [idOf(4)]: "imported",
    });
    expect(all.stdout).toMatch(/1\.jsonl: Nothing recognisable/);
    expect(all.exitCode).toBe(1);
  });
});
