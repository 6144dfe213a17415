// The real Codex works, and its session file must then read as the live run did.
import { writeFileSync } from "node:fs";
import path from "node:path";
import { findSessions } from "@codex-ag-ui/adapter/internal";
import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { expect, onTestFinished, test } from "vitest";
import { answer, ask } from "../support/chat.ts";
import { realCodex, SHOP, TOOL_STYLES } from "../support/codex.ts";
import { digestOf } from "../support/stream.ts";
import { PNG, sessionFiles, useCodex } from "./codex-sessions.ts";
import { jsonl, translate } from "./translation.ts";

/** What the agent said and did, without ids and times. */
function transcriptOf(events) {
  const { calls, ofType } = digestOf(events);
  const textOf = (id) => events.flatMap((event) => (event.messageId === id && event.delta) || []).join("");
  const lines = events.flatMap((event) => {
    if (/^(TEXT|REASONING)_MESSAGE_END$/.test(event.type)) {
      const { role } = events.find((one) => one.messageId === event.messageId && one.type.endsWith("MESSAGE_START"));
      return role === "user" ? [] : { role, text: textOf(event.messageId), metadata: event.metadata };
    }
    if (event.activityType === "plan") return event.content;
    if (event.type !== "TOOL_CALL_START") return [];
    const { name, args, result } = calls.find(({ id }) => id === event.toolCallId);
    // A file leaves out what is null.
    if (name === "web_search") args.action.queries ??= null;
    return { name, args, result: result && { ...result, toolCallId: undefined, durationMs: undefined } };
  });
  const ends = [...ofType("RUN_FINISHED"), ...ofType("RUN_ERROR")];
  const tokens = ends.flatMap(({ usage = [] }) => usage).reduce((sum, { totalTokens }) => sum + totalTokens, 0);
  return { lines, tokens };
}

const script = (code) => step.call("exec", code);
const patch = (text) => JSON.stringify(`*** Begin Patch\n${text}\n*** End Patch`);

/** Scripts whose code and output tell all, so that they read the same without items. */
const PLAIN_SCRIPTS = [
  script(`
    await tools.update_plan({plan: [{step: "Check", status: "completed"}]});
    const edit = ${patch("*** Add File: c.txt\n+c")};
    await tools.apply_patch(edit);
    for (const cmd of ["cat c.txt", "echo no; exit 2"]) text(await tools.exec_command({cmd}));`),
  script(`
    const a = await tools.exec_command({cmd: "echo same"}), b = await tools.exec_command({cmd: "echo same"});
    text(\`\${b.exit_code}: \${b.output}\`); text(JSON.stringify({a}));
    await tools.mcp__shop__broken({});`),
  script('// @exec: {"yield_time_ms": 100}\ntext(await tools.exec_command({cmd: "sleep 1; echo late; exit 4"}))'),
];

/** Waits for a script that has yielded, as a model would. */
const waiting = ({ results }) => {
  const cell = /^Script running with cell ID (\w+)/.exec(results.at(-1) ?? "")?.[1];
  return cell === undefined ? undefined : step.call("wait", { cell_id: cell, yield_time_ms: 60_000 });
};

test.each(TOOL_STYLES)("a session of the bridge reads back as it ran, with %s tools", async (toolStyle) => {
  const { agent, model, home, cwd } = await realCodex({ toolStyle, config: SHOP });
  writeFileSync(path.join(cwd, "dot.png"), Buffer.from(PNG, "base64"));
  const runs = [];

  model.enqueue(
    [step.think("Look first."), step.say("Grüße 👋"), step.plan([{ text: "Write", status: "in_progress" }])],
    step.patch("*** Add File: a.txt\n+one\n+two\n*** Add File: old.txt\n+x"),
    step.patch("*** Update File: a.txt\n*** Move to: b.txt\n@@\n-two\n+2\n*** Delete File: old.txt"),
    step.shell("cat b.txt\necho 'it''s' \"so\"; exit 3"),
    step.mcp("shop", "price", { item: "tea" }),
    step.mcp("shop", "broken"),
    toolStyle === "code"
      ? script('image(await tools.view_image({path: "dot.png"}))')
      : step.call("view_image", { path: "dot.png" }),
    [step.search("greetings"), step.say("Done."), step.say("Done.")],
  );
  runs.push(await ask(agent, "Work"));

  model.enqueue(
    step.shell("echo yes", { escalate: "Why" }),
    step.shell("echo no", { escalate: "Why" }),
    step.say("Half."),
  );
  runs.push(
    await ask(agent, "Ask me"),
    await answer(agent, { approved: true }),
    await answer(agent, { approved: false }),
  );

  if (toolStyle === "code") {
    const replies = [
      ...PLAIN_SCRIPTS,
      script('for (let n = 0; n < 2; n++) await tools.exec_command({cmd: "exit " + n});'),
      script('const r = await tools.exec_command({cmd: "echo quiet; exit 5"}); text(r.output)'),
      step.say("Scripted."),
    ];
    model.script = (request) => waiting(request) ?? replies.shift();
    runs.push(await ask(agent, "Script"));
  }

  model.script = () => step.fail(401);
  runs.push(await ask(agent, "Fail"));
  await agent.close();

  const read = await translate((await findSessions(home))[0].file);
  const live = transcriptOf(runs.flatMap(({ events }) => events));
  expect(live.lines).toHaveLength(toolStyle === "code" ? 27 : 15);
  expect(transcriptOf(read.events)).toEqual(live);
  const scripted = toolStyle === "code" ? ["user: Script", "-- success"] : [];
  expect(read.story.filter((line) => /^(user:|--)/.test(line))).toEqual([
    ...["user: Work", "-- success", "user: Ask me", "-- success", ...scripted],
    ...["user: Fail", `-- ${runs.at(-1).outcome}`],
  ]);
});

test("scripts read back as they ran from a file that has no items for commands", async () => {
  const replies = [...PLAIN_SCRIPTS, step.say("Scripted.")];
  const codex = await startScriptedCodex({ script: (request) => waiting(request) ?? replies.shift() });
  onTestFinished(() => codex.close());
  const app = await useCodex(codex);
  const config = { ...SHOP, "tools.update_plan.enabled": true };
  await app.say(await app.start({ historyMode: "legacy", config }), "Script");
  await app.close();

  const live = transcriptOf((await translate([jsonl(app.traffic)])).events);
  expect(live.lines).toHaveLength(9);
  expect(transcriptOf((await translate(sessionFiles(codex.home)[0])).events)).toEqual(live);
});
