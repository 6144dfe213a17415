// The files in `cases/` are made up, after the shapes of public sessions of older versions.
import path from "node:path";
import { expect, test } from "vitest";
import { call, header, history, output, turn, ui } from "./samples.ts";
import { jsonl, translate } from "./translation.ts";

const checks = (...work) => ["user: Run the checks", ...work, "assistant: Finished.", "-- success"];
const BROKEN = { status: "failed", exitCode: 2, output: "broken\n" };

test.each([
  [
    "script-fails-after-command",
    checks("shell(echo a) completed", "apply_patch(update none.txt) failed"),
    { results: [{ output: "a\n" }, { output: expect.stringContaining("Failed to read file") }] },
  ],
  [
    "script-two-commands",
    checks("shell(make lint) completed", "shell(make check) failed"),
    { results: [{ exitCode: 0, output: "fine\n" }, BROKEN] },
  ],
  ["script-wait", checks("shell(make check) failed"), { results: [BROKEN] }],
  ["mcp-error", checks("mcp__shop__lookup() failed"), { results: [{ content: [{ text: "Not allowed" }] }] }],
  ["command-header", checks("shell(make check) failed"), { results: [BROKEN] }],
  ["ctrl-c", checks("shell(make serve) failed", "write_stdin() completed"), { results: [{}, { exitCode: 130 }] }],
  ["usage-after-resume", [...checks(), ...checks()], { terminal: { usage: [{ inputTokens: 1010 }] } }],
  [
    "second-answer",
    checks(
      ...["spawn_agent() completed", "  starts as helper", "  assistant: First answer", "followup_task() completed"],
      ...["spawn_agent() completed", "  starts as helper", "  assistant: Second answer"],
    ),
    {},
  ],
  ["app-wrapper", ["user: Tidy the notes", "assistant: Tidied.", "-- success"], {}],
  [
    "claude-background",
    [
      ...["spawn_agent() completed", "  starts as general-purpose", "assistant: Started."],
      ...["  assistant: Counted three.", "assistant: Three.", "-- success"],
    ],
    { results: [{ output: "Counted three." }] },
  ],
  ["claude-cut-at-write", ["apply_patch(add a.txt) failed", "-- stream_ended"], {}],
  ["claude-ends-at-result", ["assistant: Hello.", "-- success"], {}],
])("%s", async (name, story, details) => {
  const file = path.join(import.meta.dirname, "cases", `${name}.jsonl`);
  expect(await translate(file)).toMatchObject({ story, warnings: [], ...details });
});

const session = (...records) => translate([jsonl([header(), ...records])]);
const summary = ({ name, args, result }) =>
  [args.command ?? name, result.status, result.exitCode, result.output].filter((one) => (one ?? "") !== "").join(" | ");
const ran = (exit_code, text) => ({ chunk_id: "a", wall_time_seconds: 1, exit_code, output: text });
const [A, B] = ["a", "b"].map((cmd) => `tools.exec_command({cmd: '${cmd}'})`);
const PATCH = "tools.apply_patch(`*** Begin Patch\n*** Delete File: x\n*** End Patch`)";

test.each([
  [
    "in parallel",
    `const all = await Promise.all([${A}, ${B}]); for (const one of all) text(one);`,
    [ran(0, "A"), ran(1, "B")],
    ["a | completed | 0 | A", "b | failed | 1 | B"],
  ],
  [
    "printed in another order",
    `const [a, b] = await Promise.all([${A}, ${B}]); text(b.output); text(JSON.stringify({a}));`,
    ["B", { a: ran(1, "A") }],
    ["a | failed | 1 | A", "b | completed | B"],
  ],
  [
    "from a list, with a helper and a template",
    // biome-ignore lint/suspicious/noTemplateCurlyInString: it is the text of a script.
    'const run = (cmd) => tools.exec_command({cmd: `git ${cmd}`}); (await Promise.all(["a", "b"].map(run))).forEach((r, i) => text(`#${i}\n${r.output}\nexit ${r.exit_code}`))',
    ["#0\nA\nexit 9\nexit 0", "#1\nB\nexit 128"],
    ["git a | completed | 0 | A\nexit 9", "git b | failed | 128 | B"],
  ],
  [
    "one command, printed in part",
    `const r = await ${A}; if (r.exit_code) text(r.output.slice(0, 9)); else text(r);`,
    ["A"],
    ["a | completed | A"],
  ],
  [
    "one command, cut for its length",
    `text(await ${A})`,
    [`Warning: truncated output\n\n${JSON.stringify(ran(2, "…")).slice(0, -2)}`],
    [expect.stringMatching(/^a \| failed \| 2 \| Warning/)],
  ],
  [
    "an edit, then a command",
    `await ${PATCH}; text(await ${A})`,
    [ran(0, "A")],
    ["apply_patch | completed", "a | completed | 0 | A"],
  ],
  [
    "an MCP tool that fails",
    `text(await ${A}); text(await tools.mcp__shop__buy({n: 1}))`,
    [ran(0, "A"), { content: [], isError: true }],
    ["a | completed | 0 | A", "mcp__shop__buy | failed | []"],
  ],
  [
    "a command that depends on another is left",
    `const a = await ${A}; text(a); if (a.exit_code) text(await ${B})`,
    [ran(1, "A"), "B"],
    ["a | failed | 1 | A", expect.stringMatching(/^exec \| completed \| .*\nB$/)],
  ],
  [
    "so is one after a possible exit",
    `text(await ${A}); if (load("x")) exit(); await ${PATCH}`,
    [ran(0, "A")],
    ["a | completed | 0 | A", expect.stringMatching(/^exec \| completed/)],
  ],
  [
    "and one whose text is changed",
    'let cmd = "a"; cmd += "b"; text((await tools.exec_command({cmd})).output)',
    ["AB"],
    ["exec | completed | AB"],
  ],
  ["and those with no recorded result", `await ${A}; await ${B}; text("ok")`, ["ok"], ["exec | completed | ok"]],
  [
    "an edit fails, and what follows never runs",
    `await ${PATCH}; text(await ${A})`,
    ["Script error:\napply_patch verification failed: no x"],
    ["apply_patch | failed | apply_patch verification failed: no x"],
  ],
  [
    "the script's own code fails",
    `text(await ${A}); oops(); text(await ${B})`,
    [ran(0, "A"), "Script error:\nReferenceError: oops"],
    ["a | completed | 0 | A", expect.stringMatching(/^exec \| failed \| .*\nReferenceError: oops$/)],
  ],
  ["bad syntax", `text(await ${A}`, ["Script error:\nSyntaxError"], ["exec | failed | SyntaxError"]],
  ["endless work", `const f = () => [f(), f()]; f(); await ${A}`, [], ["exec | completed"]],
  ["endless text", `const f = (s) => s + s; text(${"f(".repeat(60)}"x"${")".repeat(60)})`, [], ["exec | completed"]],
])("a script in a file with no items: %s", async (_, input, printed, expected) => {
  const state = String(printed.at(-1)).startsWith("Script error") ? "failed" : "completed";
  const texts = [`Script ${state}\nWall time 0.1 seconds\nOutput:\n`, ...printed];
  const parts = texts.map((one) => ({ type: "input_text", text: typeof one === "string" ? one : JSON.stringify(one) }));
  const work = [{ type: "custom_tool_call", call_id: "c", name: "exec", input }, output("c", parts)];

  expect((await session(...turn("go", "ok", ...work.map(history)))).calls.map(summary)).toEqual(expected);
});

test("failures that Codex tells in other ways are failures", async () => {
  const invocation = { server: "shop", tool: "buy" };
  const { calls } = await session(
    ...turn(
      "go",
      "ok",
      history(call("a", "exec_command", { cmd: "a" })),
      history(
        output("a", `Command: sh -c '${"Output:\n".repeat(99)}'\nChunk ID: 1\nProcess exited with code 1\nOutput:\nA`),
      ),
      history({ ...call("b", "buy", {}), namespace: "mcp__shop" }),
      ui("mcp_tool_call_end", { call_id: "b", invocation, result: { Err: "No such server" } }),
      ...[call("c", "view_image", {}), output("c", "unable to locate image")].map(history),
      ...[call("d", "lookup", {}), output("d", { content: "No.", success: false })].map(history),
    ),
  );

  expect(calls.map(summary)).toEqual([
    "a | failed | 1 | A",
    "mcp__shop__buy | failed",
    "view_image | failed | unable to locate image",
    "lookup | failed | No.",
  ]);
});

test("an older sub-agent's answers come once each, also in a later turn", async () => {
  const waited = (id, completed) => [
    call(id, "wait_agent", {}),
    output(id, JSON.stringify({ status: { x: { completed } } })),
  ];
  const spawn = [call("s", "spawn_agent", {}), output("s", '{"agent_id": "x", "nickname": "scout"}')];
  const { story } = await session(
    ...turn("go", "ok", ...[...spawn, ...waited("a", "One"), ...waited("b", "One")].map(history)),
    ...turn("more", "ok", ...waited("c", "Two").map(history)),
  );

  const task = (answer) => ["  starts as scout", `  assistant: ${answer}`];
  expect(story.filter((line) => line.startsWith("  "))).toEqual([...task("One"), ...task("Two")]);
});

test("of what the app adds, a person's remarks and a review's comments stay, and so does code", async () => {
  const remarks = "# Context from my IDE setup:\n# Diff comments:\nToo long\n## My request:\nSee above";
  const code = '```\n::git-push{cwd="/w"}\n```';
  const comment = '::code-comment{title="Off by one" body="Use \\"<\\"." file="a.ts" start=3}';
  const { story } = await session(
    ...turn("# Context from my IDE setup:\n## Open tabs:\n- a.ts\n\n## My request:\nFix it\n", `${code}\n::archive{}`),
    ...turn(remarks, comment),
  );

  expect(story).toEqual([
    ...["user: Fix it", `assistant: ${code}`, "-- success"],
    ...[`user: ${remarks}`, 'assistant: - **Off by one** (a.ts:3) Use "<".', "-- success"],
  ]);
});

test("a session whose provider names every call the same shows each", async () => {
  const command = (cmd) => [history(call("call_0", "exec_command", { cmd })), history(output("call_0", `ran ${cmd}`))];
  const { calls } = await session(...turn("Go", "Done.", ...command("a"), ...command("b")));
  expect(calls.map(({ args, result }) => [args.command, result.output])).toEqual([
    ["a", "ran a"],
    ["b", "ran b"],
  ]);
});
