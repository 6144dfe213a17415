import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { PUBLIC, RECORDINGS_DIR } from "./public-recordings.ts";
import { STORIES } from "./public-stories.ts";
import { translate } from "./translation.ts";

const OLDEST = "rollout/legacy-no-envelope";

const opening = (line) => (line.length > 48 ? `${line.slice(0, 47)}…` : line);
const recordsOf = (name) =>
  readFileSync(PUBLIC[name], "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

describe.skipIf(!RECORDINGS_DIR)("the recordings in RECORDINGS_DIR", () => {
  test("are all tested here", () => {
    expect(Object.keys(PUBLIC).sort()).toEqual([...Object.keys(STORIES), OLDEST].sort());
  });

  test.each(Object.entries(STORIES))("%s", async (name, expected) => {
    const { story, tokens, warnings } = await translate(PUBLIC[name]);

    expect({ story: story.map(opening), tokens }).toEqual(expected);
    expect(warnings).toEqual([]);
  });

  test(OLDEST, async () => {
    const { story, texts, calls, activities, ofType } = await translate(PUBLIC[OLDEST]);
    const records = recordsOf(OLDEST);

    expect(story.filter((line) => line.startsWith("user: ")).map((line) => line.slice(6, 17))).toEqual([
      "checkout 90",
      "fix \n\n  Cod",
      "build and r",
      "ok, push ev",
    ]);
    expect(ofType("RUN_FINISHED").map(({ outcome }) => outcome.type)).toEqual(Array(4).fill("success"));
    expect(texts).toEqual(records.filter(({ role }) => role === "assistant").map(({ content }) => content[0].text));
    const commands = records.filter(({ name }) => name === "shell").map((call) => JSON.parse(call.arguments).command);
    expect(calls.map(({ name, args }) => args.command ?? name)).toEqual(commands.map((argv) => argv[2] ?? argv[0]));
    expect(calls.find(({ name }) => name === "apply_patch").args.changes[0].diff).toMatch(
      /^--- a\/core\/.*\n\+\+\+ .*\n@@ -1,/,
    );
    expect(activities("plan")).toHaveLength(17);
  });

  test.each(["0.66-shell-patch", "0.123-subagents-parent", "0.128-convo"])(
    "%s has each answer in full",
    async (name) => {
      const { story } = await translate(PUBLIC[`rollout/${name}`]);
      const shown = recordsOf(`rollout/${name}`).filter(({ payload }) => payload.type === "agent_message");

      expect(story.filter((line) => line.startsWith("assistant: "))).toEqual(
        shown.map(({ payload }) => `assistant: ${payload.message}`),
      );
    },
  );

  test("an older session has its diff, its command's result and its rate limits", async () => {
    const { calls, terminal } = await translate(PUBLIC["rollout/0.66-shell-patch"]);

    expect(calls[1].args.changes[0].diff).toBe("--- /dev/null\n+++ b/myapp/hoge.py\n@@ -0,0 +1,1 @@\n+print(1 + 1)\n");
    expect(calls[3].result).toMatchObject({
      exitCode: 1,
      durationMs: 100,
      output: "error: target shim binary not found\n",
    });
    expect(terminal.usage).toMatchObject([
      { provider: "openai", model: "gpt-5.1-codex-max", totalTokens: 27148 - 11198 },
    ]);
    expect(terminal.metadata.rateLimits.primary).toMatchObject({ windowMinutes: 300 });
  });
});
