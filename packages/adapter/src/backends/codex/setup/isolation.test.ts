import { expect, onTestFinished, test } from "vitest";
import { makeScratch } from "../../../child-process/scratch.ts";
import { isolate } from "./isolation.ts";

test("on macOS, the temporary folders that Codex opens to every command are denied by name", async () => {
  const { home, cwd, remove } = await makeScratch();
  onTestFinished(remove);
  const settings = { home, cwd, additionalDirectories: [], config: {} };
  const rulesOn = (platform) =>
    isolate({ config: {}, overrides: {}, permissions: {} }, settings, platform).permissions.definition.filesystem;
  expect(rulesOn("darwin")).toMatchObject({ "/private/tmp": "deny", "/private/var/tmp": "deny" });
  expect(rulesOn("linux")).not.toHaveProperty(["/private/tmp"]);
});
