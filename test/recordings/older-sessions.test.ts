// What the installed Codex no longer writes, or cannot be made to.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { readRecording } from "@codex-ag-ui/adapter";
import { expect, onTestFinished, test } from "vitest";
import { call, header, history, message, output, THREAD, turn, ui } from "./samples.ts";
import { jsonl, streamOf, translate } from "./translation.ts";

const session = (...records) => translate([jsonl([header(), ...records])]);
const answered = (prompt, answer) => [`user: ${prompt}`, `assistant: ${answer}`, "-- success"];
const rollBack = (count) => ui("thread_rolled_back", { num_turns: count });

test("the same words twice are two messages", async () => {
  const again = [ui("agent_message", { message: "ok" }), history(message("assistant", "ok"))];
  const { story } = await session(...turn("go", "ok"), ...turn("go", "ok", ...again));

  expect(story).toEqual([...answered("go", "ok"), "user: go", "assistant: ok", "assistant: ok", "-- success"]);
});

test("either copy of a message is enough, and they may come in either order", async () => {
  const [said, heard] = [ui("user_message", { message: "go" }), history(message("user", "go"))];
  const [shown, kept] = [ui("agent_message", { message: "ok" }), history(message("assistant", "ok"))];

  for (const records of [
    [said, shown],
    [heard, kept],
    [said, heard, kept, shown],
  ]) {
    expect((await session(...records, ...records)).story).toEqual([...answered("go", "ok"), ...answered("go", "ok")]);
  }
});

test("what Codex says under the user's role is not the user's, even with no tag", async () => {
  const injected = ["Warning: apply_patch was requested via exec_command.", "<skill>\nx\n</skill>"];
  const { story } = await session(...turn("go", "ok", ...injected.map((text) => history(message("user", text)))));

  expect(story).toEqual(answered("go", "ok"));
});

test("what the user really typed stays, however it looks", async () => {
  const prompt = "<environment_context>mine</environment_context>";

  expect((await session(...turn(prompt, "ok"))).story).toEqual(answered(prompt, "ok"));
});

test("the summary of a compaction is not an answer", async () => {
  const compacted = { type: "compacted", payload: { message: "Another model has summarised:\nSo far." } };
  const compaction = [history(message("assistant", "So far.")), compacted, ui("context_compacted")];
  const { story } = await session(...turn("go", "ok", ...compaction));

  expect(story).toEqual(["user: go", "notice compaction", "assistant: ok", "-- success"]);
});

test("rollbacks add up, and may undo more than there is", async () => {
  const { story } = await session(
    ...[...turn("a", "A"), rollBack(5), ...turn("b", "B"), ...turn("c", "C"), ...turn("d", "D"), rollBack(0)],
    ...[rollBack(1), ...turn("e", "E"), rollBack(2), ...turn("f", "F")],
  );

  expect(story).toEqual([...answered("b", "B"), ...answered("f", "F")]);
});

test("a rollback of more than can be held back is told in a notice", async () => {
  const long = Array.from({ length: 20 }, (_, index) => jsonl(turn(`${index}`, "x".repeat(1024 * 1024))));
  const shown = [];
  for await (const events of readRecording(streamOf([jsonl([header()]), ...long, jsonl([rollBack(18)])]))) {
    shown.push(...events.flatMap(({ delta, content }) => (delta?.length < 3 ? delta : (content?.message ?? []))));
  }

  expect(shown).toEqual(["0", "1", "2", "3", "4", "The user took back the last 3 turn(s) above."]);
});

test("a turn that Codex died in is cancelled, and an error fails its turn", async () => {
  const error = ui("error", { message: "No more.", codex_error_info: "usage_limit_exceeded" });
  const { story } = await session(
    ...turn("a", "A").slice(0, 3),
    ...turn("b", "B").slice(0, 3),
    error,
    ui("task_complete"),
  );

  expect(story).toEqual(["user: a", "-- cancelled", "user: b", "-- usage_limit"]);
});

test("a patch in Codex's notation becomes unified diffs", async () => {
  const patch = [
    ...["*** Begin Patch", "*** Add File: /repo/new.txt", "+one", "*** Delete File: old.txt"],
    ...["*** Update File: a.txt", "*** Move to: b.txt", "@@ def f():", " keep", "-x", "+y", "+z", "@@", "-p", "+q"],
    "*** End Patch",
  ].join("\n");
  const work = [call("c", "shell", { command: ["apply_patch", patch] }), output("c", "patch rejected by user")];
  const { calls } = await session(...turn("go", "ok", ...work.map(history)));

  expect(calls[0].result.status).toBe("declined");
  expect(calls[0].args.changes).toEqual([
    { path: "new.txt", kind: "add", diff: "--- /dev/null\n+++ b/new.txt\n@@ -0,0 +1,1 @@\n+one\n" },
    { path: "old.txt", kind: "delete" },
    {
      path: "a.txt",
      kind: "update",
      movedTo: "b.txt",
      diff: "--- a/a.txt\n+++ b/b.txt\n@@ -1,2 +1,3 @@\n keep\n-x\n+y\n+z\n@@ -3,1 +4,1 @@\n-p\n+q\n",
    },
  ]);
});

test("polls of a long command are part of its one call", async () => {
  const chunk = (state, text) => `Chunk ID: 1\nWall time: 1.0 seconds\nProcess ${state}\nOutput:\n${text}`;
  const work = [
    ...[call("a", "exec_command", { cmd: "make" }), output("a", chunk("running with session ID 7", "one\n"))],
    ...[call("b", "write_stdin", { session_id: 7, chars: "" }), output("b", chunk("exited with code 2", "two\n"))],
    ...[call("c", "exec_command", { cmd: "serve" }), output("c", chunk("running with session ID 8", "up\n"))],
  ];
  const { calls } = await session(...turn("go", "ok", ...work.map(history)));

  expect(calls).toMatchObject([
    { args: { command: "make" }, result: { status: "failed", exitCode: 2, output: "one\ntwo\n" } },
    { args: { command: "serve" }, result: { status: "running", exitCode: null, output: "up\n" } },
  ]);
});

test("an MCP call has its shared name, and a script that did nothing else is shown as it is", async () => {
  const work = [
    ...[{ ...call("a", "search", { q: 1 }), namespace: "mcp__docs" }, output("a", "Found.")],
    ...[
      { type: "custom_tool_call", call_id: "b", name: "exec", input: "text(1)" },
      output("b", "Script completed\nOutput:\n1"),
    ],
  ];
  const { calls } = await session(...turn("go", "ok", ...work.map(history)));

  expect(calls).toMatchObject([
    { name: "mcp__docs__search", args: { q: 1 }, result: { status: "completed", output: "Found." } },
    { name: "exec", args: { code: "text(1)" }, result: { status: "completed", output: "1" } },
  ]);
});

test("an image too large for one event is named in its place", async () => {
  const images = ["AAAA", "A".repeat(10 * 1024 * 1024)].map((data) => `data:image/png;base64,${data}`);
  const { story } = await session(ui("user_message", { message: "Look", images }));

  expect(story[0]).toBe("user: Look\n[… 1 image(s) left out: too large …] [image]");
});

test("a sub-agent's file is nested without the copy of its parent, and only once", async () => {
  const folder = mkdtempSync(path.join(tmpdir(), "sessions-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const child = "019dbc03-79ee-7ee0-b40b-26920c74c524";
  const spawn = [call("s", "spawn_agent", {}), output("s", JSON.stringify({ agent_id: child, nickname: "scout" }))].map(
    history,
  );
  const parent = [header(), ...turn("019dbc02 go", "ok", ...spawn)];
  const own = turn("019dbc04 look", "Found.", ...spawn);
  writeFileSync(path.join(folder, `rollout-1-${THREAD}.jsonl`), jsonl(parent));
  writeFileSync(
    path.join(folder, `rollout-2-${child}.jsonl`),
    jsonl([header({ id: child }), ...parent.slice(0, 4), ...own]),
  );

  expect((await translate(path.join(folder, `rollout-1-${THREAD}.jsonl`))).story).toEqual([
    ...["user: 019dbc02 go", "spawn_agent() completed", "  starts as scout", "  spawn_agent() completed"],
    ...["  assistant: Found.", "assistant: ok", "-- success"],
  ]);
});
